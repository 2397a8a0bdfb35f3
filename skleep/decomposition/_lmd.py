"""Local mean decomposition (Smith 2005)."""

from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep.decomposition._emd import NEGLIGIBLE
from skleep.decomposition._envelopes import find_extrema
from skleep.decomposition._modes import decompose

_SMOOTHING_PASSES = 3


def lmd(
    x: ArrayLike,
    n_modes: int = 5,
    *,
    tol: float = 0.01,
    max_iter: int = 10,
    return_residual: bool = False,
) -> Any:
    """Split signals into product functions, by local mean decomposition.

    Each is an envelope times a frequency-modulated wave. The local mean and magnitude between
    extrema are smoothed by three moving averages, as wide as the mean distance between extrema.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. Each is decomposed alone, and must be finite.
    n_modes : int, default=5
        How many modes to take. Those that a signal does not have are zeros.
    tol : float, default=0.01
        Demodulation stops when the wave's envelope is within this of 1 (RMS), or no longer
        comes closer.
    max_iter : int, default=10
        The most demodulation steps for one mode.
    return_residual : bool, default=False
        Also return what the modes leave of `x`.

    Returns
    -------
    modes : ndarray of shape (..., n_modes, times)
        In the unit of `x`, fastest first.
    residual : ndarray of shape (..., times)
        The signals minus the sum of their modes. Only with ``return_residual=True``.

    See Also
    --------
    emd : Adaptive modes from spline envelopes.
    vmd : Adaptive modes of narrow bandwidth.
    plot_decomposition : Draw a signal with its modes.

    References
    ----------
    Smith, J. S. (2005). The local mean decomposition and its application to EEG perception data.
    Journal of the Royal Society Interface 2(5), 443-454. doi:10.1098/rsif.2005.0058

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.2,
    equations 3.2 and 3.3.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import lmd
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 2 * t), np.cos(2 * np.pi * 20 * t)
    >>> modes = lmd(slow + fast, n_modes=2)
    >>> modes.shape, bool(np.corrcoef(modes[0], fast)[0, 1] > 0.95)
    ((2, 1000), True)
    """
    check_range("max_iter", max_iter, 1)

    def fill(rows: Array, modes: Array) -> None:
        _decompose_rows(rows, modes, float(tol), int(max_iter))

    return decompose(x, n_modes, fill, return_residual)


@numba.njit(cache=True, nogil=True)
def _decompose_rows(rows: Array, modes: Array, tol: float, max_iter: int) -> None:
    places = np.empty(rows.shape[1], np.int64)
    for row in range(len(rows)):
        rest = rows[row].copy()
        for number in range(modes.shape[1]):
            if np.ptp(rest) <= NEGLIGIBLE * np.ptp(rows[row]) or find_extrema(rest, places) < 3:
                break
            modes[row, number] = _product_function(rest, places, tol, max_iter)
            rest -= modes[row, number]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _product_function(signal: Array, places: Array, tol: float, max_iter: int) -> Array:
    wave, envelope, best = signal.copy(), np.ones(len(signal)), np.inf
    for step in range(max_iter):
        count = find_extrema(wave, places)
        if count < 3:
            break
        mean, magnitude = _local_mean_and_magnitude(wave, places[:count])
        # The first magnitude is in the signal's unit, and says nothing about convergence.
        error = np.sqrt(np.mean((magnitude - 1) ** 2)) if step else np.inf
        if step and error >= best:
            break
        wave, envelope, best = (wave - mean) / magnitude, envelope * magnitude, error
        if error < tol:
            break
    return wave * envelope


@numba.njit(cache=True, nogil=True)
def _local_mean_and_magnitude(wave: Array, extrema: Array) -> tuple[Array, Array]:
    mean, magnitude = np.empty(len(wave)), np.empty(len(wave))
    for k in range(len(extrema) - 1):
        first = extrema[k] if k else 0
        stop = extrema[k + 1] if k < len(extrema) - 2 else len(wave)
        mean[first:stop] = (wave[extrema[k]] + wave[extrema[k + 1]]) / 2
        magnitude[first:stop] = abs(wave[extrema[k]] - wave[extrema[k + 1]]) / 2
    reach = max(1, (extrema[-1] - extrema[0]) // (2 * (len(extrema) - 1)))
    for _ in range(_SMOOTHING_PASSES):
        mean, magnitude = _moving_average(mean, reach), _moving_average(magnitude, reach)
    return mean, np.maximum(magnitude, NEGLIGIBLE * magnitude.max())


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _moving_average(x: Array, reach: int) -> Array:
    running, out = np.zeros(len(x) + 1), np.empty(len(x))
    running[1:] = np.cumsum(x)
    for i in range(len(x)):
        first, stop = max(0, i - reach), min(len(x), i + reach + 1)
        out[i] = (running[stop] - running[first]) / (stop - first)
    return out
