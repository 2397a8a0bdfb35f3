"""Another scorer's stages, on the epochs of the night under review."""

from pathlib import Path

import numpy as np

from skleep._base.errors import InputError
from skleep._base.types import Array
from skleep.datasets.alignment import onsets_in
from skleep.hypnogram.epoch_lengths import covering_epochs
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.reading import read_with
from skleep.hypnogram.stages import UNSCORED, stage_within
from skleep.staging.scoring import ScoredRecording


class OtherScorer:
    def __init__(
        self, file: Path, scored: ScoredRecording, reading: ReadOptions, blind: bool
    ) -> None:
        ours, theirs = scored.hypnogram, read_with(file, reading)
        theirs = theirs.coarsen(min(ours.n_stages, theirs.n_stages))
        first = onsets_in(scored.night.recording, theirs, None, str(file))[0]
        places = covering_epochs(
            ours.onsets - first, ours.epoch_duration, theirs.stages, theirs.epoch_duration
        )
        self.name = theirs._origin.reviewed_by or file.name
        self.stages: Array = np.where(places >= 0, theirs.stages[places], UNSCORED)
        self.by_model: Array = (places >= 0) & theirs._model_labelled[places]
        # Each of our stages in their set, which may be coarser.
        self.names = {stage: stage_within(stage, theirs.stage_set) for stage in ours.stage_set}
        if np.all(self.stages == UNSCORED):
            raise InputError(f"{file}: it scores no epoch of {scored.night}. Check the pair.")
        if blind:
            self.stages[self.by_model] = UNSCORED
