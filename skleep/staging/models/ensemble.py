"""Several stagers as one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from skleep._base.arrays import geometric_mean
from skleep._base.errors import InputError
from skleep._base.progress import progress
from skleep._base.tags import StagingTags, joined
from skleep._base.types import Array
from skleep.hypnogram.stages import StageSet, coarsened, membership
from skleep.preprocessing.epocher import Channels, channel_requests
from skleep.quality.night import CheckedNight
from skleep.recordings.channels import find_channel
from skleep.staging.models.stager import Stager, Staging, combined, epoch_duration_of

# Two stagers that agree are right more often than either claims. docs/pretrained.md has the reason
# for this power.
_SHARPENING = 1.3


@dataclass(frozen=True)
class EnsembleStager:
    """Takes the geometric mean of those members that stage an epoch."""

    members: tuple[Stager, ...]

    @property
    def tags(self) -> StagingTags:
        return joined(member.tags for member in self.members)

    @property
    def stage_set(self) -> StageSet:
        return common_stage_set(member.stage_set for member in self.members)

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        tasks = zip(self.members, self._channels(night, channels), strict=True)
        stagings = [
            member.stage(night, its_channels)
            for member, its_channels in progress(tasks, "Stagers", len(self.members))
        ]
        votes = [one.votes @ membership(one.stage_set, self.stage_set) for one in stagings]
        whole = replace(
            stagings[0],
            stage_set=self.stage_set,
            disagreement=_disagreement(stagings, self.stage_set),
            misses_early_rem=all(staging.misses_early_rem for staging in stagings),
        )
        probabilities = joint_probabilities(np.array(votes), self._weights(stagings))
        return combined([whole, *stagings[1:]], probabilities)

    def _channels(self, night: CheckedNight, channels: Channels) -> list[Channels]:
        """Return each member's channels. An EOG or an EMG goes to those that read one, if any."""
        requested = channel_requests(channels)
        kinds = [find_channel(night, names).kind if names else "eeg" for names in requested]
        of_each = []
        for member in self.members:
            of_others = {"eog", "emg"} & (_kinds_read(self) - _kinds_read(member))
            kept = [n for n, kind in zip(requested, kinds, strict=True) if kind not in of_others]
            of_each.append(kept if 0 < len(kept) < len(requested) else channels)
        return of_each

    def _weights(self, stagings: Sequence[Staging]) -> Array:
        return np.ones(len(stagings))


def ensemble_of(stagers: Iterable[Stager]) -> Stager:
    members = tuple(stagers)
    check_one_epoch_duration(map(epoch_duration_of, members))
    return members[0] if len(members) == 1 else EnsembleStager(members)


def check_one_epoch_duration(durations: Iterable[float]) -> None:
    if len(distinct := dict.fromkeys(durations)) > 1:
        raise InputError(
            f"The ensemble: its models stage epochs of {' and '.join(f'{d:g}' for d in distinct)} "
            "s. Join only models of one epoch length."
        )


def common_stage_set(stage_sets: Iterable[StageSet]) -> StageSet:
    """Return the coarsest. Every set can be coarsened to the next."""
    return min(stage_sets, key=len)


def joint_probabilities(votes: Array, weights: Array) -> Array:
    """Join (members, epochs, stages), where a member has NaN in an epoch that it leaves out."""
    takes_part = ~np.isnan(votes[..., 0])
    shares = weights[:, None] * takes_part
    shares /= np.where(takes_part.any(0), shares.sum(0), np.nan)
    shares *= np.where(takes_part.sum(0) > 1, _SHARPENING, 1)
    return geometric_mean(np.nan_to_num(votes), shares)


def calls_differ(calls: Iterable[Array], stage_set: StageSet) -> Array:
    """Mark the epochs to which the members give different stages. A "?" differs from none."""
    merged = np.array([coarsened(stages, stage_set) for stages in calls])
    is_called = np.any(merged[..., None] == np.array(stage_set), axis=0)
    return is_called.sum(1) > 1


def _disagreement(stagings: Sequence[Staging], stage_set: StageSet) -> Array:
    between = calls_differ((staging.stages for staging in stagings), stage_set)
    within = [staging.disagreement for staging in stagings if staging.disagreement is not None]
    return np.any([between, *within], axis=0)


def _kinds_read(stager: Stager) -> set[str]:
    tags = stager.tags
    return {*tags.optional_kinds, *(kind for request in tags.reads for kind in request.kinds)}
