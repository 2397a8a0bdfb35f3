"""How much of a reviewed scoring is a person's."""

from typing import NamedTuple

from skleep._base.arrays import true_runs
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import PERSON


class Provenance(NamedTuple):
    """Numbers of epochs."""

    reviewed: int
    # A person's, as the scoring that the review began with has them.
    taken_over: int
    by_model: int
    # The first epoch and the stop of each run of a person's.
    runs: list[tuple[int, int]]


def provenance_of(hypnogram: Hypnogram) -> Provenance | None:
    if hypnogram.scored_by is None or hypnogram.reviewed is None:
        return None
    by_person = hypnogram.scored_by == PERSON
    return Provenance(
        reviewed=int(hypnogram.reviewed.sum()),
        taken_over=int((by_person & ~hypnogram.reviewed).sum()),
        by_model=int((~by_person).sum()),
        runs=true_runs(by_person),
    )
