"""The discrete wavelet transform."""

import math
from functools import cache
from typing import Any

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skleep._base.threads import one_blas_thread
from skleep._base.types import Array
from skleep.decomposition._modes import decompose

_BLOCK = 32


def dwt(
    x: ArrayLike, n_modes: int = 6, *, wavelet: str = "db10", return_residual: bool = False
) -> Any:
    """Split signals into octaves, by the discrete wavelet transform.

    Each level is reconstructed alone, so the modes add up to the signal and the residual is
    rounding error. At 100 Hz, the six modes part at about 1.6, 3.1, 6.3, 12.5 and 25 Hz.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. Each is decomposed alone, and must be finite.
    n_modes : int, default=6
        One more than the number of levels.
    wavelet : str, default="db10"
        The name of a discrete wavelet of PyWavelets.
    return_residual : bool, default=False
        Also return what the modes leave of `x`.

    Returns
    -------
    modes : ndarray of shape (..., n_modes, times)
        In the unit of `x`: the approximation, then the details from coarse to fine.
    residual : ndarray of shape (..., times)
        The signals minus the sum of their modes. Only with ``return_residual=True``.

    See Also
    --------
    filter_bank : Bands with edges of your choice.
    morlet : The continuous wavelet transform.
    pywt.mra : PyWavelets' multiresolution analysis.

    References
    ----------
    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.2, figure 3.3.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import dwt
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 2 * t), np.cos(2 * np.pi * 20 * t)
    >>> modes = dwt(slow + fast)
    >>> modes.shape, np.allclose(modes.sum(axis=0), slow + fast)
    ((6, 1000), True)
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


@one_blas_thread()
def quick_levels(x: Array, wavelet: str, levels: int) -> list[Array]:
    """Give `wavelet_levels` of finite float32 signals sooner, as products of matrices."""
    filters = _block_filters(wavelet)
    overlap = filters.shape[1] - _BLOCK
    rows, details = x.reshape(-1, x.shape[-1]), []
    for _ in range(levels):
        count = (rows.shape[1] + overlap + 1) // 2
        tail = math.ceil(2 * count / _BLOCK) * _BLOCK - rows.shape[1]
        padded = np.pad(rows, [(0, 0), (overlap, tail)], "symmetric")
        blocks = sliding_window_view(padded, _BLOCK + overlap, axis=1)[:, ::_BLOCK]
        both = blocks.reshape(-1, _BLOCK + overlap) @ filters
        rows, detail = both.reshape(2, len(rows), -1)[..., :count]
        details.append(detail)
    return [level.reshape(*x.shape[:-1], -1) for level in (rows, *details[::-1])]


@cache
def _block_filters(wavelet: str) -> Array:
    """Return how a block, with the samples just before it, gives its approximation and detail."""
    taps = np.array(pywt.Wavelet(wavelet).filter_bank[:2], np.float32)
    length = taps.shape[1]
    places = np.arange(0, _BLOCK, 2) + length - 1 - np.arange(_BLOCK + length - 2)[:, None]
    return taps.take(places, axis=1, mode="clip") * ((places >= 0) & (places < length))
