"""What every format is parsed into."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from skleep._base.arrays import runs_of
from skleep._base.errors import check_choice, check_range
from skleep._base.types import Array
from skleep.hypnogram.formats.coding import Coding, check_coding
from skleep.hypnogram.formats.lights import Switch
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.stages import set_of_size
from skleep.recordings.clock import Start

TIMINGS = ("epochs", "changes", "ends")
# A mark may have the length of one sample, so a row this short may be one. In seconds.
LONGEST_MARK = 1.0


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_hypnogram`."""

    coding: Coding = None
    column: str | None = None
    epoch_duration: float = 30
    n_stages: int | None = None
    timing: str | None = None
    sfreq: float | None = None

    def __post_init__(self) -> None:
        check_coding(self.coding)
        check_range("epoch_duration", self.epoch_duration, 0.1, 3600)
        check_choice("timing", self.timing, (None, *TIMINGS))
        if self.n_stages is not None:
            set_of_size(self.n_stages)
        if self.sfreq is not None:
            check_range("sfreq", self.sfreq, 1e-4)


@dataclass
class Runs:
    """Labelled stretches of time, as a file gives them."""

    labels: Sequence[str]
    onsets: Sequence[float] | Array
    # 0 where the file gives none.
    durations: Sequence[float] | Array
    # The clock time of onset 0.
    start: Start = None
    # Whether onset 0 is the start of the recording.
    from_recording_start: bool = False
    # The coding that the format fixes.
    coding: Coding = None
    # One row for each run.
    probabilities: Array | None = None
    # For each run, whether a model gave its stage, and whether a person reviewed it.
    by_model: Array | None = None
    reviewed: Array | None = None
    # What skleep's own tables add: how they were made, and each run's verdict.
    origin: Origin = field(default_factory=Origin)
    verdicts: Array | None = None
    # Every switch of the lights, on the same axis as the onsets.
    lights: list[Switch] = field(default_factory=list)
    # Where the recording ends, if the file says.
    end: float | None = None
    # Seconds by which `start` is ahead of UTC, if the file says.
    utc_offset: float | None = None
    # Whether the first epoch is at onset 0 even if it has no row, as with epoch numbers.
    from_first_epoch: bool = False
    # The size of the stage set, if the file says.
    n_stages: int | None = None
    # The commonest labels of the rows that were left out as events, for messages.
    events: Sequence[str] = ()

    @classmethod
    def consecutive(cls, labels: Sequence[str], seconds: float, coding: Coding) -> "Runs":
        """One label every `seconds`, with no time of their own."""
        onsets = np.arange(len(labels)) * seconds
        return cls(labels, onsets, np.full(len(labels), seconds), coding=coding)

    @classmethod
    def sampled(cls, labels: Sequence[str], seconds: float, coding: Coding) -> "Runs":
        """One label every `seconds`, which may be far less than an epoch."""
        firsts, stops = runs_of(np.array(labels, object))
        run_labels = [labels[first] for first in firsts]
        return cls(run_labels, firsts * seconds, (stops - firsts) * seconds, coding=coding)

    def all_by_model(self) -> "Runs":
        return replace(self, by_model=np.ones(len(self.labels), bool))

    def taking(self, rows: Array) -> "Runs":
        """Return the rows of a mask or at some positions."""
        return replace(
            self,
            labels=list(np.array(self.labels, object)[rows]),
            onsets=np.asarray(self.onsets, float)[rows],
            durations=np.asarray(self.durations, float)[rows],
            probabilities=None if self.probabilities is None else self.probabilities[rows],
            by_model=None if self.by_model is None else self.by_model[rows],
            reviewed=None if self.reviewed is None else self.reviewed[rows],
            verdicts=None if self.verdicts is None else self.verdicts[rows],
        )
