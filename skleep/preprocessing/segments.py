"""What the artefact rules measure on the 2 s segments of one continuous signal."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from skleep._base.arrays import ratio, runs_of
from skleep._base.types import Array
from skleep.preprocessing.signals import SEGMENT_SECONDS

BLOCK_SEGMENTS, _MARGIN_SEGMENTS = 28, 2
# At a low rate a few equal samples are chance, however long they last.
_FEWEST_LOST_SAMPLES = 5
_ZERO_MICROVOLTS = 1.0


class Segments:
    """One continuous signal. Each measure gives a value, or a row of samples, for each segment."""

    def __init__(self, x: Array, sfreq: float) -> None:
        self.x, self.sfreq = x, sfreq
        self.length = max(1, min(len(x), int(SEGMENT_SECONDS * sfreq)))
        self.count = int((len(x) + 0.5) / (SEGMENT_SECONDS * sfreq))
        starts = np.rint(np.arange(self.count) * SEGMENT_SECONDS * sfreq).astype(int)
        self._starts = starts.clip(0, len(x) - self.length)

    def cut(self, series: Array) -> Array:
        """Return a series as long as the signal as (segments, samples)."""
        if self.length == SEGMENT_SECONDS * self.sfreq:
            # They lie end to end, so no copy is needed.
            return series[: self.count * self.length].reshape(self.count, self.length)
        return sliding_window_view(series, self.length)[self._starts]

    @cached_property
    def _spectra(self) -> Array:
        """The transforms of overlapping blocks, which is far faster than one of the night."""
        kept, margin = BLOCK_SEGMENTS * self.length, _MARGIN_SEGMENTS * self.length
        mirrored = np.pad(self.x - self.x[0], (margin, margin + -len(self.x) % kept), "reflect")
        return fft.rfft(sliding_window_view(mirrored, kept + 2 * margin)[::kept])

    def band(self, low: float, high: float = np.inf, *, sharp: bool = False) -> Array:
        """Filter with the gain of second-order Butterworth edges run both ways, or sharply.

        By FFT, since the rules share one transform, and since it needs no compiled kernel.
        """
        margin = _MARGIN_SEGMENTS * self.length
        size = BLOCK_SEGMENTS * self.length + 2 * margin
        freqs = fft.rfftfreq(size, 1 / self.sfreq).astype(np.float32)
        fourth = np.square(np.square(freqs))
        gain = fourth / (fourth + np.float32(low**4)) if low else np.float32(1)
        if high < self.sfreq / 2:
            gain = gain / (1 + fourth / np.float32(high**4))
        if sharp:
            # Edges 2 Hz wide: a true step would ring on past the margin.
            gain = np.clip(np.minimum(freqs - low, high - freqs) / 2 + 0.5, 0, 1)
        return self.cut(fft.irfft(self._spectra * gain, size)[:, margin:-margin].ravel())

    def overflow(self, limits: Any, share: float) -> Array:
        if limits is None or not np.isfinite(limits).all():
            return np.zeros(self.count, bool)
        low, high = limits
        parts, middle = self.cut(self.x), (low + high) / 2
        return np.maximum(parts.max(1) - middle, middle - parts.min(1)) >= share * (high - low) / 2

    def flat(self, least: float) -> Array:
        return np.ptp(self.band(1), axis=1) < least

    def lost(self, seconds: float) -> Array:
        # Zero is seldom exact after calibration, so it is any unchanging value near zero.
        repeats = np.r_[False, self.x[1:] == self.x[:-1]] & (np.abs(self.x) <= _ZERO_MICROVOLTS)
        firsts, stops = runs_of(repeats)
        samples = stops - firsts + 1
        is_long = (samples > seconds * self.sfreq) & (samples >= _FEWEST_LOST_SAMPLES)
        is_lost = np.repeat(repeats[firsts] & is_long, stops - firsts)
        return np.asarray(self.cut(is_lost).any(axis=1))

    def share_above(self, edge: float) -> Array:
        """Return the share of the power from 1 Hz on that lies above `edge`."""
        parts = self.cut(self.x)
        window = np.hanning(self.length).astype(np.float32)
        tapered = (parts - parts.mean(1, keepdims=True)) * window
        power, freqs = np.abs(fft.rfft(tapered)) ** 2, fft.rfftfreq(self.length, 1 / self.sfreq)
        return ratio(power[:, freqs > edge].sum(1), power[:, freqs >= 1].sum(1))

    def spiky(self, most: float) -> Array:
        """Mark where the slope at 3-32 Hz has a range over `most` interquartile ranges."""
        slopes = np.diff(self.band(3, 32))
        quarter, ranges = slopes.shape[1] // 4, np.ptp(slopes, axis=1)
        # Sorting is slow. With both quartiles beyond this, as in most EEG, a segment needs none.
        enough = ratio(ranges, np.float32(2 * most))[:, None]
        beyond = [side.sum(1, dtype=np.int32) for side in (slopes > enough, slopes < -enough)]
        may_be = (np.minimum(*beyond) <= quarter) | (most <= 0)
        ordered = np.sort(slopes[may_be], axis=1)
        spread = ordered[:, -1 - quarter] - ordered[:, quarter]
        may_be[may_be] = ratio(ranges[may_be], spread) > most
        return may_be
