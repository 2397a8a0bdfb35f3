"""The last epoch or two of a stream, as a recording that any step can read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skleep._base.types import Array
from skleep.datasets.table import epoch_table
from skleep.preprocessing.ecg import without_ecg
from skleep.preprocessing.mains import mains_lines, without_lines
from skleep.quality.night import CheckedNight
from skleep.recordings.channel import Channel
from skleep.recordings.recording import Recording, Segment
from skleep.recordings.request import ChannelMap, ChannelNames
from skleep.recordings.resampling import resample
from skleep.recordings.signals import bridged
from skleep.recordings.view import RecordingView

NAME = "The live signal"


class Window(Recording):
    """It ends with the epoch to be scored, so no filter can see a later sample."""

    def __init__(self, channels: list[Channel], samples: list[Array], seconds: float) -> None:
        self.name, self.format, self.start = NAME, "stream", None
        self.channels, self.segments = channels, [Segment(0.0, seconds)]
        self.files, self.problems = [], []
        self._samples = dict(zip(channels, samples, strict=True))

    def read(self, channel: Channel) -> list[Array]:
        samples = self._samples[channel]
        # At a rate that does not divide the epoch, a window may lack a part of its last sample.
        lacking = int(np.ceil(self.duration * channel.sfreq - 1e-6)) - len(samples)
        return [np.pad(samples, (0, max(0, lacking)), "edge")]


@dataclass(frozen=True)
class LatestEpoch:
    window: Window
    epoch_duration: float
    # The place in the stream of each channel that a step asks for.
    places: dict[ChannelNames, int]
    cleans: bool

    @cached_property
    def row(self) -> pd.DataFrame:
        """Its epoch table, which answers each request with the stream's channel in that place."""
        seconds = self.window.duration
        chosen: ChannelMap = {names: (f"#{place + 1}",) for names, place in self.places.items()}
        night = CheckedNight(self.window, seconds, cleans=self.cleans)
        view = RecordingView(night, channel_map={}, chosen=chosen, unit="uV")
        onsets = np.array([seconds - self.epoch_duration])
        return epoch_table(view, onsets, self.epoch_duration, (0, seconds))

    def with_and_without_ecg(self, place: int, sfreq: int) -> tuple[Array, Array]:
        """Return a channel's samples at a rate. They are the same if no ECG is subtracted."""
        channel = self.window.channels[place]
        native, samples = float(channel.sfreq), bridged(self.window.read(channel)[0])
        if self.cleans:
            samples = without_lines(samples, native, mains_lines(samples, native))
        count = round(self.epoch_duration * sfreq)

        def last_epoch(signal: Array) -> Array:
            return resample(signal, channel.sfreq, sfreq)[0][-count:]

        with_ecg = last_epoch(samples)
        if self.cleans and channel.kind == "eeg":
            cleaned, seconds_with_ecg = without_ecg(samples, native)
            if seconds_with_ecg:
                return with_ecg, last_epoch(cleaned)
        return with_ecg, with_ecg
