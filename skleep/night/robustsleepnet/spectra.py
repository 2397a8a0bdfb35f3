"""From one channel's samples to the spectra that the network reads."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from skleep._base.threads import for_chunks
from skleep._base.types import Array
from skleep.night.signal.scaling import LARGEST_VALUE, Epochs, scaled

# The signal is read at the first rate, and the network takes it at the second.
SFREQ, NETWORK_SFREQ = 100, 60
EPOCH, SAMPLES_PER_EPOCH = 30.0, 3000
FRAME, HOP = 128, 60
FRAMES, FREQUENCIES = (int(EPOCH * NETWORK_SFREQ) - FRAME) // HOP + 1, FRAME // 2 + 1
TAPER = (np.hanning(FRAME) / np.hanning(FRAME).sum() / LARGEST_VALUE).astype(np.float32)
LEAST_POWER = 1e-20
_EPOCHS_AT_ONCE = 128


def spectra_of(epochs: Epochs) -> Array:
    """Return (epochs, frames, frequencies) for a channel at 100 Hz."""
    signal = scaled(epochs, SFREQ, NETWORK_SFREQ)
    out = np.empty((len(signal), FRAMES, FREQUENCIES), np.float32)

    def fill(some: slice) -> None:
        clipped = signal[some].clip(-LARGEST_VALUE, LARGEST_VALUE)
        frames = sliding_window_view(clipped, FRAME, axis=1)[:, ::HOP] * TAPER
        out[some] = np.log10(np.maximum(np.abs(fft.rfft(frames)) ** 2, LEAST_POWER))

    for_chunks(fill, len(signal), _EPOCHS_AT_ONCE)
    return out
