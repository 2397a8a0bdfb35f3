"""Cut a recording into the network's windows, and average the checkpoints over them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skleep._base.progress import progress
from skleep._base.threads import even_chunks, one_blas_thread, thread_map
from skleep._base.types import Array
from skleep.night.robustsleepnet.network import window_probabilities
from skleep.night.robustsleepnet.spectra import FRAMES, FREQUENCIES, spectra_of
from skleep.night.signal.scaling import Epochs
from skleep.weights.conversion import Weights

WINDOW = 21
# Each checkpoint's windows begin this many epochs after those of the one before.
_OFFSET = 3
_WINDOWS_AT_ONCE = 24


class ChannelSpectra(NamedTuple):
    """One channel of a run of epochs."""

    # With a row for each live epoch.
    spectra: Array
    live: Array

    @classmethod
    def of(cls, live_epochs: Epochs, live: Array) -> "ChannelSpectra":
        """Dead epochs are cut out beforehand, so that they neither ring nor set the scale."""
        return cls(spectra_of(live_epochs), live)


@one_blas_thread()
def mean_probabilities(checkpoints: Sequence[Weights], channels: Sequence[ChannelSpectra]) -> Array:
    """Return (epochs, stages). In each epoch some channel must be live."""
    count = len(channels[0].live)
    tasks = []
    for number, weights in enumerate(checkpoints):
        epochs = _windows(count, number * _OFFSET % WINDOW)
        batches = even_chunks(epochs.shape[1], _WINDOWS_AT_ONCE)
        tasks += [(weights, epochs[:, batch]) for batch in batches]
    results = thread_map(lambda task: _probabilities(task[0], task[1], channels), tasks)
    total = np.zeros((count, len(checkpoints[0]["classifier.bias"])))
    for (_, epochs), result in zip(tasks, progress(results, "Windows", len(tasks)), strict=True):
        np.add.at(total, epochs, result)
    return total / total.sum(1, keepdims=True)


def _windows(count: int, offset: int) -> Array:
    """Return the epochs' numbers, as (epochs, windows).

    The first and the last window are moved inside the recording. The makers pad with zeros, which
    ruins a short one.
    """
    length = min(WINDOW, count)
    firsts = np.unique(np.arange(offset - WINDOW, count, WINDOW).clip(0, count - length))
    return np.arange(length)[:, None] + firsts


def _probabilities(weights: Weights, epochs: Array, channels: Sequence[ChannelSpectra]) -> Array:
    is_read = _is_read(np.array([channel.live[epochs] for channel in channels]))
    needed = np.flatnonzero(is_read.any((1, 2))).tolist()
    spectra = np.empty((len(needed), *epochs.shape, FRAMES, FREQUENCIES), np.float32)
    for out, place in zip(spectra, needed, strict=True):
        rows = np.cumsum(channels[place].live) - 1
        channels[place].spectra.take(rows[epochs], axis=0, out=out, mode="clip")
    return window_probabilities(weights, spectra, is_read[needed])


def _is_read(live: Array) -> Array:
    """Choose among the live ones of (channels, epochs, windows).

    A few epochs cannot standardise themselves, so a channel that is dead in most of a window
    serves only where no other does.
    """
    steady = live & (live.mean(1, keepdims=True) >= 0.5)
    return np.where(steady.any(0), steady, live)
