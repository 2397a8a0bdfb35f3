"""Variational mode decomposition (Dragomiretskiy and Zosso 2014)."""

from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep.decomposition._modes import decompose


def vmd(
    x: ArrayLike,
    n_modes: int = 6,
    *,
    alpha: float = 2000,
    tol: float = 1e-7,
    max_iter: int = 500,
    return_residual: bool = False,
) -> Any:
    """Split signals into narrow-band modes, whose centre frequencies it finds.

    This is the noise-tolerant form (tau 0), with the centres starting evenly spaced. The modes
    need not add up to the signal.

    Parameters
    ----------
    x : array-like of shape (..., times)
    n_modes : int
    alpha : float
        The penalty on bandwidth: larger gives narrower modes.
    tol : float
        Stop when the modes' squared change falls below this. It is in the signal's unit
        squared, so give microvolts, not volts.
    max_iter : int
    return_residual : bool
        Also return `x` minus the sum of the modes.

    Returns
    -------
    modes : ndarray of shape (..., n_modes, times)
        In the order of their starting centres, from low to high.
    residual : ndarray of shape (..., times), on request

    Examples
    --------
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 2 * t), np.cos(2 * np.pi * 20 * t)
    >>> bool(np.abs(vmd(slow + fast, n_modes=2)[1] - fast)[100:-100].max() < 0.01)
    True
    """
    check_range("alpha", alpha, 0)
    check_range("max_iter", max_iter, 1)

    def fill(rows: Array, modes: Array) -> None:
        # The spectrum of a mirrored signal is its cosine transform, and with tau 0 each mode is
        # a real gain times that, so nothing below is complex.
        for spectrum, own in zip(fft.dct(rows), modes, strict=True):
            _iterate(spectrum, own, float(alpha), float(tol), int(max_iter))
        modes[:] = fft.idct(modes)

    return decompose(x, n_modes, fill, return_residual, rows_per_task=2)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _iterate(unexplained: Array, modes: Array, alpha: float, tol: float, max_iter: int) -> None:
    n_modes, size = modes.shape
    freqs = np.arange(size) / (2 * size)
    centres = np.arange(n_modes) / (2 * n_modes)
    for _ in range(max_iter):
        change = 0.0
        for k in range(n_modes):
            mode, centre = modes[k], centres[k]
            power = moment = 0.0
            for i in range(size):
                available = unexplained[i] + mode[i]
                taken = available / (1 + alpha * (freqs[i] - centre) ** 2)
                change += (taken - mode[i]) ** 2
                unexplained[i], mode[i] = available - taken, taken
                power += taken * taken
                moment += taken * taken * freqs[i]
            if power > 0:
                centres[k] = moment / power
        if change <= tol * 2 * size:
            break
