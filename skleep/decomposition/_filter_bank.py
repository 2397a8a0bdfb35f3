"""The Butterworth filter bank."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.bands import EEG_BANDS, Bands
from skleep._base.types import Array
from skleep.decomposition._modes import decompose
from skleep.preprocessing.iir import butterworth, zero_phase

_MIRRORED_SECONDS = 5


def filter_bank(
    x: ArrayLike, sfreq: float = 100, *, bands: Bands | None = None, return_residual: bool = False
) -> Any:
    """Split signals into bands with zero-phase, eighth-order Butterworth filters.

    Parameters
    ----------
    x : array-like of shape (..., times)
    sfreq : float
    bands : dict of name to (low, high), optional
        Delta to gamma by default. A band above the Nyquist frequency is zeros.
    return_residual : bool
        Also return `x` minus the sum of the modes.

    Returns
    -------
    modes : ndarray of shape (..., bands, times)
    residual : ndarray of shape (..., times), on request
    """
    edges, margin = list((bands or EEG_BANDS).values()), round(_MIRRORED_SECONDS * sfreq)

    def fill(rows: Array, modes: Array) -> None:
        padded = np.pad(rows, [(0, 0), (margin, margin)], mode="reflect")
        for index, band in enumerate(edges):
            modes[:, index] = band_pass(padded, band, sfreq)[:, margin : margin + rows.shape[1]]

    return decompose(x, len(edges), fill, return_residual, rows_per_task=32)


def band_pass(x: Array, band: tuple[float, float], sfreq: float) -> Array:
    """Apply an eighth-order band-pass both ways. A band above the Nyquist frequency is zeros."""
    low, high = band
    if low >= sfreq / 2:
        return np.zeros_like(x)
    if low <= 0 and high >= sfreq / 2:
        return x
    return zero_phase(x, butterworth(low, high if high < sfreq / 2 else None, sfreq))
