"""Stage a night through anyone's function from an `mne.io.Raw` to probabilities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, quoted
from skleep._base.findings import Finding
from skleep._base.information import shares
from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep.hypnogram.spelling import stage_of_text
from skleep.hypnogram.stages import STAGES
from skleep.preprocessing.epocher import Channels, EDFEpocher, channel_requests
from skleep.quality.extra_leads import eye_and_chin
from skleep.quality.night import CheckedNight
from skleep.recordings.channels import candidates, find_channel
from skleep.recordings.request import ChannelNames, ChannelRequest
from skleep.staging.models.channel_mapping import map_channels
from skleep.staging.models.estimator import EstimatorStager
from skleep.staging.models.stager import Staging

EPOCH = 30.0
_USUAL_SFREQ = 100
_EXTRA_KINDS = ("eog", "emg")
# Probabilities that were rounded to two places may miss a sum of one by this much.
_ROUNDING = 0.03


@dataclass(frozen=True)
class FunctionStager(EstimatorStager):
    """Its `model` is the function, which gets an EEG and any EOG and chin EMG."""

    # The rate to give it; None for that of its first channel.
    sfreq: float | None = None
    # Whether several EEG channels are averaged over, and not given to it all at once.
    takes_one_eeg: bool = False

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        requested = channel_requests(channels)
        extras: dict[tuple[str, ...], str]
        if None in requested:
            leads, findings = eye_and_chin(night)
            eeg = channels
            extras = {(x.derivation.request(night.channels),): x.derivation.kind for x in leads}
        elif self.takes_one_eeg:
            eeg, extras, findings = split_channels(night, channels)
        else:
            kinds = [candidates(night, names)[0].kind for names in requested]
            return self._reading(requested, kinds)._averaged(night, [{}], [])
        maps, left_out = map_channels(self.tags.reads, night, eeg)
        stager = self._reading([None, *extras], ["eeg", *extras.values()])
        return stager._averaged(night, maps, findings + left_out)

    def predict(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Stage the rows of one night. They are joined, so the function meets no dead epoch."""
        name = f"{rows['recording'].iloc[0]}: {getattr(self.model, '__name__', 'the function')}"
        probabilities = _checked(self.model(self._raw(rows)), len(rows), name)
        return np.array(STAGES, object)[probabilities.argmax(1)], probabilities

    def _reading(self, channels: Sequence[ChannelNames], kinds: list[str]) -> "FunctionStager":
        return replace(self, tags=replace(self.tags, reads=(request_for(channels, kinds),)))

    def _raw(self, rows: pd.DataFrame) -> Any:
        import mne

        view, [request] = rows["recording"].iloc[0], self.tags.reads
        picks = [candidates(view, names)[0] for names in view.redirect(request).channels]
        sfreq, kinds = self.sfreq or round(picks[0].active.sfreq), list(request.kinds)
        epocher = EDFEpocher(request.channels, sfreq=sfreq, margin=0, ch_types=kinds)
        volts = np.hstack(list(np.asarray(epocher.fit_transform(rows), float))) / 1e6
        info = mne.create_info([pick.name for pick in picks], sfreq, kinds, verbose="error")
        info["description"] = str(view)
        return mne.io.RawArray(volts, info, verbose="error")


def function_stager(function: Callable[[Any], Any], **settings: Any) -> FunctionStager:
    tags = StagingTags(reads=(request_for([None], ["eeg"]),), optional_kinds=_EXTRA_KINDS)
    return FunctionStager(function, tags, {stage: stage for stage in STAGES}, STAGES, **settings)


def request_for(channels: Sequence[ChannelNames], kinds: Sequence[str]) -> ChannelRequest:
    """Return the request for channels that a user named. One of no known kind counts as EEG."""
    return ChannelRequest(
        channels=tuple(channels),
        kinds=tuple(kind.replace("misc", "eeg") for kind in kinds),
        unit=None,
        allows_missing=False,
        epoch_duration=EPOCH,
        sfreq=_USUAL_SFREQ,
    )


def split_channels(
    night: CheckedNight, channels: Channels
) -> tuple[Channels, dict[tuple[str, ...], str], list[Finding]]:
    """Split named channels into the EEG, and an EOG and an EMG with their kinds."""
    found = {names: find_channel(night, names) for names in channel_requests(channels) if names}
    eeg = [names for names, pick in found.items() if pick.kind not in _EXTRA_KINDS]
    if not eeg:
        raise InputError(
            f"{night}: the model needs an EEG, and got only "
            f"{quoted(pick.name for pick in found.values())}. Name an EEG too."
        )
    extras, findings = dict[tuple[str, ...], str](), []
    for kind in _EXTRA_KINDS:
        of_kind = [names for names, pick in found.items() if pick.kind == kind]
        extras |= dict.fromkeys(of_kind[:1], kind)
        if spare := quoted(found[names].name for names in of_kind[1:]):
            one_only = Finding(
                night.name, f"YASA takes one {kind.upper()}, so {spare} is left out. Name only one."
            )
            findings.append(one_only)
    return eeg, extras, findings


def _checked(result: Any, count: int, name: str) -> Array:
    """Return (epochs, 5) from an array, a DataFrame, or skleep's or YASA's hypnogram."""
    for attribute in ("probabilities", "proba"):
        result = getattr(result, attribute, result)
    if isinstance(result, pd.DataFrame) and any(isinstance(label, str) for label in result.columns):
        named = result.rename(columns=lambda column: stage_of_text(str(column)) or column)
        if sorted(map(str, named.columns)) != sorted(STAGES):
            raise InputError(
                f"{name} returned the columns {quoted(result.columns)}. Return {quoted(STAGES)}."
            )
        result = named[list(STAGES)]
    values = np.asarray(result.detach() if hasattr(result, "detach") else result)
    if values.shape != (count, len(STAGES)) or values.dtype.kind not in "biuf":
        raise InputError(
            f"{name} returned {type(result).__name__} of shape {values.shape}. Return the "
            f"probabilities of {quoted(STAGES)} for each of the {count} epochs of {EPOCH:g} s."
        )
    if not (np.all(values >= 0) and np.all(np.abs(values.sum(1) - 1) <= _ROUNDING)):
        raise InputError(
            f"{name} returned rows that are negative, NaN, or do not sum to 1. Return "
            "probabilities; if those are logits, apply a softmax."
        )
    return shares(values.astype(float))
