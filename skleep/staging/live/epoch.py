"""The result for one epoch, from those of the model's members."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.stages import UNSCORED, StageSet, certainties, membership
from skleep.quality.verdict import DECLINED
from skleep.staging.live.members import LiveEstimator, Member
from skleep.staging.live.model import LiveModel
from skleep.staging.models.ensemble import calls_differ, joint_probabilities


class _Fields(NamedTuple):
    onset: float
    stage: str
    probabilities: dict[str, float] | None
    problem: str


class LiveEpoch(_Fields):
    """One scored epoch of a `LiveScorer`, as a named tuple.

    Parameters
    ----------
    onset : float
        Seconds from the first sample.
    stage : str
        The stage, or "?" if the signal is dead or missing.
    probabilities : dict or None
        Of each stage, and all NaN for "?". None if the model has none.
    problem : str
        Why the stage is "?", such as "flat" or "missing", and else "".

    Attributes
    ----------
    disagreement : bool or None
        Whether the members of an ensemble call different stages; None for a single model. It is
        not one of the tuple's four items.

    See Also
    --------
    LiveScorer : Its `push` returns these.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import LiveScorer
    >>> [epoch] = LiveScorer(sfreq=100).push(np.zeros(3000))
    >>> epoch.onset, epoch.stage, epoch.problem
    (0.0, '?', 'flat')
    """

    disagreement: bool | None = None


class Call(NamedTuple):
    """What one member makes of an epoch."""

    stage: str
    # In the order of its own stage set.
    probabilities: Array | None
    # The fault of the signal that kept it from staging, or "".
    fault: str = ""


def epoch_of(onset: float, calls: Sequence[Call], model: LiveModel) -> LiveEpoch:
    if len(calls) > 1:
        return _of_ensemble(onset, calls, model)
    [call], [member] = calls, model.members
    if not _has_probabilities(member):
        return LiveEpoch(onset, call.stage, None, _problem(calls))
    values = None if call.stage == UNSCORED else _vote(member, call)
    return LiveEpoch(onset, call.stage, _by_stage(values, model.stage_set), _problem(calls))


def _of_ensemble(onset: float, calls: Sequence[Call], model: LiveModel) -> LiveEpoch:
    stage_set = model.stage_set
    votes = [
        _vote(member, call) @ membership(member.stager.stage_set, stage_set)
        for member, call in zip(model.members, calls, strict=True)
        if call.stage != UNSCORED
    ]
    stage, values = UNSCORED, None
    if votes:
        [values] = joint_probabilities(np.array(votes)[:, None], np.ones(len(votes)))
        stage = stage_set[values.argmax()]
    epoch = LiveEpoch(onset, stage, _by_stage(values, stage_set), _problem(calls))
    stages = (np.array([call.stage], object) for call in calls)
    epoch.disagreement = bool(calls_differ(stages, stage_set)[0])
    return epoch


def _problem(calls: Sequence[Call]) -> str:
    is_staged = any(call.stage != UNSCORED for call in calls)
    return "" if is_staged else calls[0].fault or DECLINED


def _by_stage(values: Array | None, stage_set: StageSet) -> dict[str, float]:
    if values is None:
        # One and the same NaN, so that equal epochs compare as equal.
        return dict.fromkeys(stage_set, nan)
    return dict(zip(stage_set, values.tolist(), strict=True))


def _vote(member: Member, call: Call) -> Array:
    """A model without probabilities counts as certain."""
    if call.probabilities is not None:
        return call.probabilities
    return certainties(np.array([call.stage]), member.stager.stage_set)[0]


def _has_probabilities(member: Member) -> bool:
    return not isinstance(member, LiveEstimator) or hasattr(member.stager.model, "predict_proba")
