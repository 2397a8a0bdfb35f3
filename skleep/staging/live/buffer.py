"""The latest samples of one channel."""

import math
from fractions import Fraction

import numpy as np

from skleep._base.types import Array


class SampleBuffer:
    """Samples are numbered from the stream's first, so that no rounding adds up over a night."""

    def __init__(self, sfreq: Fraction, first: int = 0, samples: Array | None = None) -> None:
        self.sfreq, self.first = sfreq, first
        self._chunks = [] if samples is None else [samples]
        self.stop = first + sum(map(len, self._chunks))

    @property
    def samples(self) -> Array:
        if len(self._chunks) != 1:
            self._chunks = [np.concatenate([np.zeros(0, np.float32), *self._chunks])]
        return self._chunks[0]

    def add(self, samples: Array) -> None:
        if len(samples):
            self._chunks.append(samples)
            self.stop += len(samples)

    def number_at(self, seconds: Fraction) -> int:
        """Return the first sample that is not before this time."""
        return math.ceil(seconds * self.sfreq)

    def reaches(self, seconds: Fraction) -> bool:
        return self.stop >= self.number_at(seconds)

    def between(self, start: Fraction, end: Fraction) -> Array:
        return self.samples[self.number_at(start) - self.first : self.number_at(end) - self.first]

    def drop_before(self, seconds: Fraction) -> None:
        first = max(self.first, self.number_at(seconds))
        self._chunks, self.first = [self.samples[first - self.first :].copy()], first
