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
    """Split signals into intrinsic mode functions, fastest first.

    Sifting stops when the maxima are all positive and the minima negative, extrema and zero
    crossings differ by at most one, and the last step removed less than `tol` of the energy.
    None of this depends on the unit.

    Parameters
    ----------
    x : array-like of shape (..., times)
    n_modes : int
        Modes that a signal does not have are zeros.
    tol : float
    max_iter : int
        The most sifting steps for one mode.
    return_residual : bool
        Also return `x` minus the sum of the modes.

    Returns
    -------
    modes : ndarray of shape (..., n_modes, times)
    residual : ndarray of shape (..., times), on request

    Examples
    --------
    >>> emd(np.random.default_rng(0).normal(size=(2, 3000))).shape
    (2, 5, 3000)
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
