"""The result for one epoch, from those of the model's members."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.stages import UNSCORED, coarsened, membership
from skleep.quality.verdict import DECLINED
from skleep.staging.live.members import LiveEstimator, Member
from skleep.staging.live.model import LiveModel
from skleep.staging.models.ensemble import joint_probabilities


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
    stage_set, pairs = model.stage_set, list(zip(model.members, calls, strict=True))
    staged = [(member, call) for member, call in pairs if call.stage != UNSCORED]
    is_ensemble = len(pairs) > 1
    if not staged:
        stage, values = UNSCORED, None
    elif is_ensemble:
        votes = [_vote(*pair) @ membership(pair[0].stager.stage_set, stage_set) for pair in staged]
        [values] = joint_probabilities(np.array(votes)[:, None], np.ones(len(votes)))
        stage = stage_set[values.argmax()]
    else:
        stage, values = calls[0].stage, _vote(*staged[0])
    # One and the same NaN, so that equal epochs compare as equal.
    listed = [nan] * len(stage_set) if values is None else values.tolist()
    probabilities = dict(zip(stage_set, listed, strict=True))
    epoch = LiveEpoch(
        onset,
        stage,
        probabilities if is_ensemble or _has_probabilities(model.members[0]) else None,
        "" if staged else calls[0].fault or DECLINED,
    )
    if is_ensemble:
        stages = np.array([call.stage for _, call in staged], object)
        epoch.disagreement = len(set(coarsened(stages, stage_set))) > 1
    return epoch


def _vote(member: Member, call: Call) -> Array:
    """A model without probabilities counts as certain."""
    if call.probabilities is not None:
        return call.probabilities
    return (np.array(member.stager.stage_set) == call.stage).astype(float)


def _has_probabilities(member: Member) -> bool:
    return not isinstance(member, LiveEstimator) or hasattr(member.stager.model, "predict_proba")
