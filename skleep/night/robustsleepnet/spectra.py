"""From one channel's samples to the spectra that the network reads."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from skleep._base.threads import for_chunks
from skleep._base.types import Array

SFREQ, EPOCH = 100, 30.0
SAMPLES_PER_EPOCH = 3000
_BAND, _ORDER = (0.2, 30), 2
# To 60 Hz.
_UP, _DOWN = 3, 5
_RESAMPLED_PER_EPOCH = SAMPLES_PER_EPOCH * _UP // _DOWN
# In distances from the median to a quartile, and then in interquartile ranges.
_FIRST_CLIP, _SECOND_CLIP = 40, 20
_FRAME, _HOP = 128, 60
FRAMES, FREQUENCIES = (_RESAMPLED_PER_EPOCH - _FRAME) // _HOP + 1, _FRAME // 2 + 1
_LEAST_POWER = 1e-20
# The filter's response dies away within an epoch, so pieces that overlap by one join seamlessly.
_EPOCHS_AT_ONCE = 128
# One channel's epochs at 100 Hz.
Epochs = Array | Sequence[Array]


def spectra_of(epochs: Epochs) -> Array:
    """Return (epochs, frames, frequencies) for a channel."""
    signal = scaled(epochs)
    out = np.empty((len(signal), FRAMES, FREQUENCIES), np.float32)
    taper = np.hanning(_FRAME)
    taper = (taper / taper.sum() / _SECOND_CLIP).astype(np.float32)

    def fill(some: slice) -> None:
        clipped = signal[some].clip(-_SECOND_CLIP, _SECOND_CLIP)
        frames = sliding_window_view(clipped, _FRAME, axis=1)[:, ::_HOP] * taper
        out[some] = np.log10(np.maximum(np.abs(fft.rfft(frames)) ** 2, _LEAST_POWER))

    for_chunks(fill, len(signal), _EPOCHS_AT_ONCE)
    return out


def scaled(epochs: Epochs) -> Array:
    """Return the epochs as one signal at 60 Hz: filtered, clipped, and scaled by its quartiles."""
    signal = _filtered(epochs)
    quartiles = np.percentile(signal, [25, 50, 75])
    limits = _FIRST_CLIP * (quartiles[[0, 2]] - quartiles[1])
    # Clipping keeps the samples' order, so the new quartiles are the old ones, clipped.
    low, median, high = quartiles.clip(*limits).tolist()
    np.clip(signal, *limits.tolist(), out=signal)
    signal -= median
    signal /= (high - low) or 1
    return signal


def _filtered(epochs: Epochs) -> Array:
    from scipy.signal import resample_poly, sosfiltfilt

    out = np.empty((len(epochs), _RESAMPLED_PER_EPOCH), np.float32)

    def fill(some: slice) -> None:
        first = max(0, some.start - 1)
        samples = sosfiltfilt(
            _band_pass(), np.concatenate(epochs[first : some.stop + 1], dtype=float)
        )
        piece = resample_poly(samples, _UP, _DOWN).reshape(-1, _RESAMPLED_PER_EPOCH)
        out[some] = piece[some.start - first : some.stop - first]

    for_chunks(fill, len(epochs), _EPOCHS_AT_ONCE)
    return out


@cache
def _band_pass() -> Array:
    from scipy.signal import butter

    return butter(_ORDER, _BAND, "bandpass", output="sos", fs=SFREQ)
