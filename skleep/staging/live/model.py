"""A model or an ensemble that scores live, and the place of its channels in the stream."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from skleep._base.errors import InputError, quoted
from skleep._base.tags import joined
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import StageSet
from skleep.recordings.labels import is_other_sensor
from skleep.recordings.request import ChannelNames, ChannelRequest
from skleep.staging.live.members import REMEDY, LiveRobustSleepNet, Member, live_estimator
from skleep.staging.models.bundled import causal_model
from skleep.staging.models.channel_mapping import (
    kinds_by_channel,
    may_lack_channels,
    names_for_best_eeg,
)
from skleep.staging.models.ensemble import check_one_epoch_duration, common_stage_set
from skleep.staging.models.loading import estimator_within
from skleep.staging.models.names import (
    BUNDLED,
    CAUSAL,
    is_model_name,
    members_of,
    name_or_path,
    title_of,
)
from skleep.staging.models.robustsleepnet import RobustSleepNetStager, load_checkpoints
from skleep.staging.models.stager import epoch_duration_of
from skleep.weights.sources import ROBUSTSLEEPNET, is_robustsleepnet

# One checkpoint keeps an epoch quick.
_LIVE_CHECKPOINT = f"{ROBUSTSLEEPNET}:mesa"


@dataclass(frozen=True)
class LiveModel:
    members: tuple[Member, ...]
    # The place in the stream of each channel that a step asks for.
    places: dict[ChannelNames, int]
    # Of the channel in each place.
    names: tuple[str, ...]
    kinds: tuple[str, ...]

    @classmethod
    def of(cls, members: Sequence[Member]) -> Self:
        """The stream has the members' own channels, and shares those of one name."""
        check_one_epoch_duration(epoch_duration_of(member.stager) for member in members)
        kinds = kinds_by_channel(joined(member.stager.tags for member in members).reads)
        best_eeg = names_for_best_eeg(kinds)
        distinct = [names for names in kinds if names or not best_eeg]
        places = {names: place for place, names in enumerate(distinct)}
        if best_eeg:
            places[None] = places[best_eeg]
        titles = tuple("|".join(names or ["EEG"]) for names in distinct)
        return cls(tuple(members), places, titles, tuple(kinds[names] for names in distinct))

    @cached_property
    def reads(self) -> tuple[ChannelRequest, ...]:
        return joined(member.stager.tags for member in self.members).reads

    @property
    def epoch_duration(self) -> float:
        return self.reads[0].epoch_duration

    @property
    def stage_set(self) -> StageSet:
        return common_stage_set(member.stager.stage_set for member in self.members)

    @property
    def takes_further_channels(self) -> bool:
        return any(isinstance(member, LiveRobustSleepNet) for member in self.members)

    def with_channels(self, names: Sequence[str], kinds: Sequence[str]) -> Self:
        """Return it for a stream of these channels. Each that it needs is the first of its kind."""
        free, moved = list(range(len(names))), []
        known = [
            "eeg" if kind == "misc" and not is_other_sensor(name) else kind
            for name, kind in zip(names, kinds, strict=True)
        ]
        for wanted in self.kinds:
            # A name that tells nothing is taken for an EEG, unless another kind is lacking.
            fitting = [place for place in free if known[place] == wanted]
            fitting += [place for place in free if kinds[place] == "misc"]
            if not fitting:
                raise InputError(
                    f"channels: the model needs {quoted(self.names)} ({', '.join(self.kinds)}), "
                    f"but got {quoted(names)} ({', '.join(kinds)}). Name one for each."
                )
            moved.append(fitting[0])
            free.remove(fitting[0])
        readable = ("eeg", "eog") if self.takes_further_channels else ()
        if unread := [names[place] for place in free if known[place] not in readable]:
            raise InputError(f"channels: the model does not read {quoted(unread)}. Leave that out.")
        own = dict(zip(moved, self.kinds, strict=True))
        return replace(
            self,
            places={request: moved[place] for request, place in self.places.items()},
            names=tuple(names),
            kinds=tuple(own.get(place, kind) for place, kind in enumerate(known)),
        )

    @cached_property
    def places_read(self) -> list[list[int]]:
        """For each member, the places whose signal is judged for it."""
        return [self._places_read_by(member) for member in self.members]

    def dead_place(self, number: int, live_places: Sequence[int]) -> int | None:
        """Return a place whose fault keeps a member from staging the epoch, if there is one."""
        if isinstance(self.members[number], LiveRobustSleepNet):
            has_eeg = any(self.kinds[place] == "eeg" for place in live_places)
            return None if has_eeg else self.kinds.index("eeg")
        return next((place for place in self.places_read[number] if place not in live_places), None)

    def _places_read_by(self, member: Member) -> list[int]:
        if isinstance(member, LiveRobustSleepNet):
            return [place for place, kind in enumerate(self.kinds) if kind in ("eeg", "eog")]
        reads = member.stager.tags.reads
        places = sorted({self.places[names] for names in kinds_by_channel(reads)})
        if not may_lack_channels(reads):
            return places
        return [next((place for place in places if self.kinds[place] == "eeg"), places[0])]


def live_model(
    model: Any, stage_names: StageNames = None, trusted: Iterable[Any] = ()
) -> LiveModel:
    """Take what `score` takes for a model, or "causal". Raises if it cannot score live."""
    if isinstance(model, LiveModel):
        return model
    model, trusted = name_or_path(model), tuple(trusted)
    members = [CAUSAL if _is(one, BUNDLED) else one for one in members_of(model)] or [model]
    return LiveModel.of([_member(one, stage_names, trusted) for one in members])


def _member(model: Any, stage_names: StageNames, trusted: tuple[Any, ...]) -> Member:
    if is_robustsleepnet(model):
        name = _LIVE_CHECKPOINT if model == ROBUSTSLEEPNET else model
        return LiveRobustSleepNet(RobustSleepNetStager(load_checkpoints(name)))
    if is_model_name(model):
        raise InputError(
            f"{model!r} cannot score live: {title_of(model)} scales each epoch by its whole night, "
            f"and reads the epochs after it. {REMEDY}"
        )
    is_ours = model is None or _is(model, CAUSAL)
    estimator = causal_model() if is_ours else estimator_within(model, trusted)
    if estimator is None:
        raise InputError(f"A function cannot score live: it is given the whole recording. {REMEDY}")
    source = "The model" if is_ours or model is estimator else str(model)
    return live_estimator(estimator, source, stage_names)


def _is(model: Any, name: str) -> bool:
    return isinstance(model, str) and model == name
