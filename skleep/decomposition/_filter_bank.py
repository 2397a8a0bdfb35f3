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

    The signals are mirrored for 5 s at each end before they are filtered.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. Each is decomposed alone, and must be finite.
    sfreq : float, default=100
        The rate of `x`, in Hz.
    bands : dict of str to (float, float), default=None
        The edges of each band, in Hz. By default delta (0.5-4), theta (4-8), alpha (8-12), sigma
        (12-16), beta (16-30) and gamma (30-45). A band above the Nyquist frequency is zeros.
    return_residual : bool, default=False
        Also return what the modes leave of `x`.

    Returns
    -------
    modes : ndarray of shape (..., bands, times)
        In the unit of `x`, in the order of `bands`.
    residual : ndarray of shape (..., times)
        The signals minus the sum of their modes. Only with ``return_residual=True``.

    See Also
    --------
    dwt : Octaves that add up to the signal exactly.
    BandFilter : One band, as a step of a pipeline.
    plot_decomposition : Draw a signal with its modes.

    References
    ----------
    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.2.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import filter_bank
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 2 * t), np.cos(2 * np.pi * 20 * t)
    >>> filter_bank(slow + fast, sfreq=100).std(axis=1).round(1)
    array([0.7, 0. , 0. , 0. , 0.7, 0. ])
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
