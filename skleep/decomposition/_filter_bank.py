"""The Butterworth filter bank."""

import numpy as np

from skleep._base.types import Array
from skleep.preprocessing.iir import butterworth, zero_phase


def band_pass(x: Array, band: tuple[float, float], sfreq: float) -> Array:
    """Apply an eighth-order band-pass both ways. A band above the Nyquist frequency is zeros."""
    low, high = band
    if low >= sfreq / 2:
        return np.zeros_like(x)
    if low <= 0 and high >= sfreq / 2:
        return x
    # From the first sample's level, so that a constant signal gives exact zeros.
    level = x[..., :1] if low > 0 else 0
    return zero_phase(x - level, butterworth(low, high if high < sfreq / 2 else None, sfreq))
