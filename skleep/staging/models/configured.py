"""A stager with the settings of a `PretrainedStager`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from skleep._base.information import shares
from skleep._base.memo import remembered
from skleep._base.tags import StagingTags
from skleep.hypnogram.stages import StageSet, membership, set_covering
from skleep.preprocessing.epocher import Channels, channel_requests
from skleep.quality.night import CheckedNight
from skleep.recordings.identity import disk_identity
from skleep.recordings.labels import kind_of_name
from skleep.staging.models.function import request_for
from skleep.staging.models.stager import Stager, Staging, epoch_duration_of


@dataclass(frozen=True)
class ConfiguredStager:
    """Reads with its own channels, unit and cleaning where the caller gives none."""

    base: Stager
    channels: Channels
    unit: str | None
    cleans: bool
    # Those that it may give: fewer or coarser ones than the base's, or the same.
    stages: tuple[str, ...]
    # If there is one, results for files are remembered under it, without their lead choices.
    name: Hashable = None

    @property
    def stage_set(self) -> StageSet:
        return set_covering(self.stages) or self.base.stage_set

    @property
    def tags(self) -> StagingTags:
        reads = self.base.tags.reads
        if self.channels is not None:
            requested = channel_requests(self.channels)
            kinds = [kind_of_name(names[0]) if names else "eeg" for names in requested]
            epoch = epoch_duration_of(self.base)
            reads = (replace(request_for(requested, kinds), epoch_duration=epoch),)
        # The base itself says if it is given other signal than it expects.
        reads = tuple(replace(one, unit=self.unit or one.unit, cleans=True) for one in reads)
        return replace(self.base.tags, reads=reads)

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        unit, cleans = night.unit or self.unit, night.cleans and self.cleans
        if (unit, cleans) != (night.unit, night.cleans):
            night = replace(night, unit=unit, cleans=cleans)
        staging = self._staged(night, self.channels if channels is None else channels)
        if set(self.stages) == set(staging.stage_set):
            return staging
        merged = staging.votes @ membership(staging.stage_set, self.stage_set)
        # The stages that it lacks may have had all the probability.
        kept = shares((merged + 1e-12) * np.isin(self.stage_set, self.stages))
        return replace(staging, stage_set=self.stage_set).with_probabilities(kept)

    def _staged(self, night: CheckedNight, channels: Channels) -> Staging:
        if not (self.name and (files := disk_identity(night.recording))):
            return self.base.stage(night, channels)

        def without_signal() -> tuple:
            staging = self.base.stage(night, channels)
            return staging.stages, staging.probabilities, [], staging.findings

        key = self.name, files, night.span, channel_requests(channels), night.unit, night.cleans
        return Staging(night, self.base.stage_set, *remembered(key, without_signal))
