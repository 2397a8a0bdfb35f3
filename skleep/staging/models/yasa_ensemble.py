"""The model "ensemble": the bundled model and YASA, each averaged over the EEG leads."""

from collections.abc import Sequence

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.stages import UNSCORED
from skleep.night.short_recordings import distrust_of_scaling
from skleep.preprocessing.epocher import Channels
from skleep.quality.extra_leads import further_eeg
from skleep.quality.night import CheckedNight
from skleep.staging.models.ensemble import EnsembleStager
from skleep.staging.models.function import split_channels
from skleep.staging.models.stager import Staging

# YASA scales each recording by itself, so its weight falls with the minutes of signal.
_MINUTES = (20, 240)
_YASA_WEIGHTS = (0.2, 0.5)


class YasaEnsemble(EnsembleStager):
    """Its members are the bundled model and YASA, in that order."""

    def _channels(self, night: CheckedNight, channels: Channels) -> list[Channels]:
        if channels is not None:
            return [split_channels(night, channels)[0], channels]
        further = [lead.derivation.request(night.channels) for lead in further_eeg(night)]
        return [[None, *further]] * 2

    def _weights(self, stagings: Sequence[Staging]) -> Array:
        ours, theirs = stagings
        scored = (ours.stages != UNSCORED) & (theirs.stages != UNSCORED)
        minutes = scored.sum() * ours.night.epoch_duration / 60
        weight = np.interp(minutes, _MINUTES, _YASA_WEIGHTS)
        weight *= 1 - distrust_of_scaling(ours.votes[scored], np.array(self.stage_set), minutes)
        return np.array([1 - weight, weight])
