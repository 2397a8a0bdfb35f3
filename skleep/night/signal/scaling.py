"""Filter one channel of a night, and scale it by its quartiles, as RobustSleepNet's makers do."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from skleep._base.threads import for_chunks
from skleep._base.types import Array

BAND, _ORDER = (0.2, 30), 2
# In distances from the median to a quartile.
_FIRST_CLIP = 40
# In interquartile ranges. Whoever reads the scaled signal clips it to this.
LARGEST_VALUE = 20
# The filter's response dies away within an epoch, so pieces that overlap by one join seamlessly.
_EPOCHS_AT_ONCE = 128
# One channel's epochs.
Epochs = Array | Sequence[Array]
Band = tuple[float, float] | None


def scaled(epochs: Epochs, sfreq: float, new_sfreq: float, band: Band = BAND) -> Array:
    """Return (epochs, times) at `new_sfreq`. The epochs are treated as one signal."""
    signal = _filtered(epochs, sfreq, new_sfreq, band)
    quartiles = np.percentile(signal, [25, 50, 75])
    limits = _FIRST_CLIP * (quartiles[[0, 2]] - quartiles[1])
    # Without a filter the signal keeps its offset.
    limits += quartiles[1] if band is None else 0
    # Clipping keeps the samples' order, so the new quartiles are the old ones, clipped.
    low, median, high = quartiles.clip(*limits).tolist()
    np.clip(signal, *limits.tolist(), out=signal)
    signal -= median
    signal /= (high - low) or 1
    return signal


def _filtered(epochs: Epochs, sfreq: float, new_sfreq: float, band: Band) -> Array:
    from scipy.signal import resample_poly, sosfiltfilt

    times = round(len(epochs[0]) * new_sfreq / sfreq)
    up, down = Fraction(times, len(epochs[0])).as_integer_ratio()
    out = np.empty((len(epochs), times), np.float32)

    def fill(some: slice) -> None:
        first = max(0, some.start - 1)
        samples = np.concatenate(epochs[first : some.stop + 1], dtype=float)
        if band is not None:
            samples = sosfiltfilt(_band_pass(band, sfreq), samples)
        piece = resample_poly(samples, up, down).reshape(-1, times)
        out[some] = piece[some.start - first : some.stop - first]

    for_chunks(fill, len(epochs), _EPOCHS_AT_ONCE)
    return out


@cache
def _band_pass(band: tuple[float, float], sfreq: float) -> Array:
    from scipy.signal import butter

    return butter(_ORDER, band, "bandpass", output="sos", fs=sfreq)
