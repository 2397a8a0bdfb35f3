"""Empirical mode decomposition (Huang et al. 1998)."""

from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep.decomposition._envelopes import add_spline, envelope_knots, find_extrema
from skleep.decomposition._modes import decompose

# What is left below this share of the signal's range is rounding noise, and no mode.
NEGLIGIBLE = 1e-10


def emd(
    x: ArrayLike,
    n_modes: int = 5,
    *,
    tol: float = 0.2,
    max_iter: int = 1000,
    return_residual: bool = False,
) -> Any:
    """Split signals into intrinsic mode functions, by empirical mode decomposition.

    Sifting stops when the maxima are all positive and the minima negative, extrema and zero
    crossings differ by at most one, and the last step removed less than `tol` of the energy.
    None of this depends on the unit. A small change of the signal can move a rhythm to another
    mode, so a mode's number does not stand for a band.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. Each is decomposed alone, and must be finite.
    n_modes : int, default=5
        How many modes to take. Those that a signal does not have are zeros.
    tol : float, default=0.2
        The share of a mode's energy that its last sifting step may remove. Smaller sifts longer.
    max_iter : int, default=1000
        The most sifting steps for one mode.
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
    instantaneous : The frequency and amplitude of each mode, at every sample.
    lmd : Adaptive modes from moving averages instead of splines.
    vmd : Adaptive modes of narrow bandwidth.
    plot_decomposition : Draw a signal with its modes.

    References
    ----------
    Huang, N. E. et al. (1998). The empirical mode decomposition and the Hilbert spectrum for
    nonlinear and non-stationary time series analysis. Proceedings of the Royal Society of London A
    454(1971), 903-995. doi:10.1098/rspa.1998.0193

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.2, equation 3.1.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import emd
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 2 * t), np.cos(2 * np.pi * 20 * t)
    >>> modes, residual = emd(slow + fast, n_modes=2, return_residual=True)
    >>> modes.shape, bool(np.corrcoef(modes[0], fast)[0, 1] > 0.99)
    ((2, 1000), True)
    """
    check_range("max_iter", max_iter, 1)

    def fill(rows: Array, modes: Array) -> None:
        _decompose_rows(rows, modes, float(tol), int(max_iter))

    return decompose(x, n_modes, fill, return_residual)


@numba.njit(cache=True, nogil=True)
def _decompose_rows(rows: Array, modes: Array, tol: float, max_iter: int) -> None:
    for row in range(len(rows)):
        rest = rows[row].copy()
        for number in range(modes.shape[1]):
            mode = rest.copy()
            if np.ptp(rest) <= NEGLIGIBLE * np.ptp(rows[row]) or not _sift(mode, tol, max_iter):
                break
            modes[row, number] = mode
            rest -= mode


@numba.njit(cache=True, nogil=True, fastmath=True)
def _sift(mode: Array, tol: float, max_iter: int) -> bool:
    """Turn `mode` into an IMF in place. Returns False if it is only a trend."""
    places, mean = np.empty(len(mode), np.int64), np.empty(len(mode))
    count = find_extrema(mode, places)
    for _ in range(max_iter):
        if count < 3:
            return False
        mean[:] = 0
        signs_agree = True
        for parity in range(2):
            times, values = envelope_knots(mode, places[:count], parity)
            add_spline(times, values, 0.5, mean)
            is_upper = mode[places[parity]] > mode[places[1 - parity]]
            signs_agree &= values.min() >= 0 if is_upper else values.max() <= 0
        energy = removed = 0.0
        for i in range(len(mode)):
            energy += mode[i] * mode[i]
            removed += mean[i] * mean[i]
            mode[i] -= mean[i]
        count = find_extrema(mode, places)
        if signs_agree and removed < tol * energy and abs(count - _crossings(mode)) < 2:
            break
    return True


@numba.njit(cache=True, nogil=True)
def _crossings(x: Array) -> int:
    count = 0
    for i in range(len(x) - 1):
        count += (x[i] < 0) != (x[i + 1] < 0)
    return count
