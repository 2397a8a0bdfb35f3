"""Measure a whole recording in pieces of 2 s, and gather those into epochs of any length."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skleep._base.types import Array
from skleep.recordings.recording import Recording

PIECE_SECONDS = 2
_SAMPLES_AT_ONCE = 2**17


def measure_pieces(
    recording: Recording, parts: Sequence[Array], sfreq: float, measure: Callable[[Array], Array]
) -> Array:
    """Apply `measure` to (pieces, samples) of each segment. A piece in a gap gets NaN."""
    length = max(1, int(PIECE_SECONDS * sfreq))
    onsets = np.arange(max(1, int(recording.duration / PIECE_SECONDS + 1e-6))) * PIECE_SECONDS
    width = measure(np.zeros((1, length), np.float32)).shape[1:]
    out = np.full((len(onsets), *width), np.nan, np.float32)
    for segment, samples in zip(recording.segments, parts, strict=True):
        if len(samples) < length:
            continue
        rows = np.flatnonzero(segment.holds(onsets, PIECE_SECONDS))
        firsts = np.rint((onsets - segment.onset) * sfreq).astype(int)
        firsts = firsts.clip(0, len(samples) - length)
        windows = sliding_window_view(samples, length)
        # Threads gain nothing on so many short steps.
        for some in np.array_split(rows, len(samples) // _SAMPLES_AT_ONCE + 1):
            out[some] = measure(_pieces_at(windows, firsts[some]))
    return out


def _pieces_at(windows: Array, firsts: Array) -> Array:
    length = windows.shape[1]
    if len(firsts) and np.all(np.diff(firsts) == length):
        # A view, which spares copying the night.
        return windows[firsts[0] : firsts[-1] + 1 : length]
    return windows[firsts]


def by_epoch(values: Array, onsets: Array, duration: float) -> Array:
    """Return (epochs, pieces, ...) of the pieces that lie in each epoch, or nearest to it."""
    count = max(1, int(duration / PIECE_SECONDS))
    firsts = np.rint((onsets + duration / 2) / PIECE_SECONDS - count / 2).astype(int)
    return values.take(firsts[:, None] + np.arange(count), axis=0, mode="clip")


def mean_of_known(values: Array, axis: int = 1) -> Array:
    """Average without NaN; NaN where nothing is known."""
    unknown = np.isnan(values)
    if values.size and not unknown.any():
        return values.sum(axis) / np.float64(values.shape[axis])
    counts = np.sum(~unknown, axis)
    return np.nansum(values, axis) / np.where(counts > 0, counts, np.nan)
