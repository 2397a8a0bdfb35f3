"""The stages, and the sets of five, four, three and two that a night can be scored in."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from skleep._base.errors import check_choice
from skleep._base.types import Array

StageSet: TypeAlias = tuple[str, ...]

STAGES = ("W", "N1", "N2", "N3", "REM")
WAKE = "W"
UNSCORED = "?"
# Who can give an epoch its stage.
PERSON, MODEL = "person", "model"
# By their size, from the finest to the coarsest.
STAGE_SETS: dict[int, StageSet] = {
    5: STAGES,
    4: ("W", "Light", "Deep", "REM"),
    3: ("W", "NREM", "REM"),
    2: ("W", "Sleep"),
}
NREM_STAGES = ("N1", "N2", "Light", "N3", "Deep", "NREM")
SLEEP_STAGES = (*NREM_STAGES, "REM", "Sleep")
ALL_STAGES = (WAKE, *SLEEP_STAGES)
_PART_OF = {
    "N1": "Light",
    "N2": "Light",
    "N3": "Deep",
    "Light": "NREM",
    "Deep": "NREM",
    "NREM": "Sleep",
    "REM": "Sleep",
}


def set_of_size(n_stages: int) -> StageSet:
    check_choice("n_stages", n_stages, STAGE_SETS)
    return STAGE_SETS[n_stages]


def set_holding(stages: Iterable[Any]) -> StageSet | None:
    """Return the finest set that has all these stages, or None if no one set does."""
    given = set(stages) - {UNSCORED}
    return next((stage_set for stage_set in STAGE_SETS.values() if given <= set(stage_set)), None)


def set_covering(stages: Iterable[Any]) -> StageSet | None:
    """Return the finest set that all these stages can be coarsened to.

    >>> set_covering(["W", "N2", "NREM"])
    ('W', 'NREM', 'REM')
    """
    given = set(stages)
    fitting = (
        stage_set
        for stage_set in STAGE_SETS.values()
        if all(stage_within(s, stage_set) for s in given)
    )
    return next(fitting, None)


def stage_within(stage: Any, stage_set: StageSet) -> str | None:
    """Return the stage of that set which includes this one, or None if the set is finer."""
    while stage is not None and stage not in (*stage_set, UNSCORED):
        stage = _PART_OF.get(stage)
    return stage


def coarsened(stages: Iterable[str], stage_set: StageSet) -> Array:
    return np.array([stage_within(stage, stage_set) for stage in stages], str)


def membership(stages: Iterable[str], stage_set: StageSet) -> Array:
    """Return the (stages, set) matrix that sums probabilities of `stages` into the set's."""
    return (coarsened(stages, stage_set)[:, None] == np.array(stage_set)).astype(float)


def clinical_order(labels: Iterable[Any]) -> list[Any]:
    """Return the distinct labels: stages from W to REM, then any others, sorted."""
    distinct = set(labels)
    return [stage for stage in ALL_STAGES if stage in distinct] + sorted(distinct - set(ALL_STAGES))


def codes_of(stages: Array, stage_set: StageSet) -> Array:
    """Return each stage's place in the set, and -1 for "?"."""
    matches = stages[:, None] == np.array(stage_set)
    return np.where(matches.any(1), matches.argmax(1), -1)


def stages_of_codes(codes: Array, stage_set: StageSet) -> Array:
    return np.array([*stage_set, UNSCORED])[codes]


def certainties(stages: Array, stage_set: StageSet) -> Array:
    """Return the probabilities of a scorer who is certain of each stage, NaN for "?"."""
    return np.where(stages[:, None] == UNSCORED, np.nan, stages[:, None] == np.array(stage_set))


def confidence_of(stages: Array, probabilities: Array, classes: Any) -> Array:
    """Return the probability of the stage that was called; NaN for an epoch left unscored."""
    called = np.asarray(stages, object)[:, None] == np.asarray(classes, object)
    return np.where(called.any(1), np.where(called, probabilities, 0).sum(1), np.nan)
