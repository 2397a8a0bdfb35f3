"""A recording without the information in one channel, or in one band of frequencies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from skleep._base.types import Array
from skleep.recordings.channel import Channel, channel_kind
from skleep.recordings.recording import Annotation, Recording
from skleep.recordings.signals import bridged

# From a part of the signal, and its rate, to what takes its place.
Replacement = Callable[[Array, float], Array]


@dataclass(frozen=True)
class Ablation:
    """Names a channel, or a band in Hz of all channels but the ECG. With neither, it is none."""

    channel: str | None = None
    band: tuple[float, float] | None = None

    def touches(self, channel: Channel) -> bool:
        if self.band is None:
            return channel.name == self.channel
        return channel_kind(channel) != "ecg" and self.band[0] < channel.sfreq / 2


def zeros(samples: Array, sfreq: float) -> Array:
    return np.zeros_like(samples)


def shuffled(seconds: float, seed: int, samples: Array, sfreq: float) -> Array:
    """Put pieces of so many seconds in a random order, which is the same for every channel."""
    size = max(1, round(seconds * sfreq))
    count = len(samples) // size
    pieces = samples[: count * size].reshape(count, size)
    return np.r_[np.random.default_rng(seed).permutation(pieces).ravel(), samples[count * size :]]


class AblatedRecording(Recording):
    def __init__(self, whole: Recording, ablation: Ablation, replacement: Replacement) -> None:
        self._take_header_of(whole)
        self._whole, self._ablation, self._replacement = whole, ablation, replacement
        self.channels_read: set[Channel] = set()

    def read(self, channel: Channel) -> list[Array]:
        self.channels_read.add(channel)
        parts = self._whole.read(channel)
        if not self._ablation.touches(channel):
            return parts
        return [self._ablated(part, float(channel.sfreq)) for part in parts]

    def annotations(self) -> list[Annotation]:
        return self._whole.annotations()

    def placed(self, notes: list[Annotation]) -> list[Annotation]:
        return self._whole.placed(notes)

    def unknown_joins(self) -> list[float]:
        return self._whole.unknown_joins()

    def _ablated(self, recorded: Array, sfreq: float) -> Array:
        samples = bridged(recorded)
        change = self._replacement(samples, sfreq) - samples
        if self._ablation.band is not None:
            low, high = self._ablation.band
            size = fft.next_fast_len(len(change), real=True)
            hertz = fft.rfftfreq(size, 1 / sfreq)
            change = fft.irfft(fft.rfft(change, size) * ((low <= hertz) & (hertz < high)), size)
        return (recorded + change[: len(recorded)]).astype(np.float32)
