"""The discrete wavelet transform."""

from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from skleep._base.types import Array
from skleep.decomposition._modes import decompose


def dwt(
    x: ArrayLike, n_modes: int = 6, *, wavelet: str = "db10", return_residual: bool = False
) -> Any:
    """Split signals into the sub-signals of a wavelet transform of ``n_modes - 1`` levels.

    Parameters
    ----------
    x : array-like of shape (..., times)
    n_modes : int
    wavelet : str
        A name from PyWavelets.
    return_residual : bool
        Also return `x` minus the sum of the modes, which is rounding error.

    Returns
    -------
    modes : ndarray of shape (..., n_modes, times)
        Each level reconstructed alone: the approximation, then the details from coarse to fine.
    residual : ndarray of shape (..., times), on request
    """

    def fill(rows: Array, modes: Array) -> None:
        levels = wavelet_levels(rows, wavelet, n_modes - 1)
        for kept in range(n_modes):
            alone = [part if i == kept else np.zeros_like(part) for i, part in enumerate(levels)]
            modes[:, kept] = pywt.waverec(alone, wavelet, "symmetric")[:, : rows.shape[1]]

    return decompose(x, n_modes, fill, return_residual, rows_per_task=32)


def wavelet_levels(x: Array, wavelet: str, levels: int) -> list[Array]:
    """Return the coefficients, coarsest first. Unlike `wavedec`, short input is no matter."""
    details = []
    for _ in range(levels):
        x, detail = pywt.dwt(x, wavelet, "symmetric")
        details.append(detail)
    return [x, *details[::-1]]
