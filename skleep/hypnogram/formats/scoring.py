"""What the writers and the intervals need to know of a hypnogram."""

from typing import Protocol

import pandas as pd

from skleep._base.types import Array
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.stages import StageSet
from skleep.recordings.clock import Start


class Scoring(Protocol):
    stages: Array
    stage_set: StageSet
    start: Start
    epoch_duration: float
    offset: float | None
    probabilities: pd.DataFrame | None
    channels: Array | None
    scored_by: Array | None
    reviewed: Array | None
    _origin: Origin
    _verdicts: Array | None

    @property
    def onsets(self) -> Array: ...

    @property
    def _switches(self) -> list[tuple[float, str]]: ...

    @property
    def in_bed(self) -> Array: ...

    @property
    def _model_labelled(self) -> Array: ...

    @property
    def confidence(self) -> Array | None: ...

    def __len__(self) -> int: ...
