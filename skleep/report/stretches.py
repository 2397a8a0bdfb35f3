"""The stretches of a night that most deserve a second look."""

from dataclasses import dataclass

import numpy as np

from skleep._base.arrays import true_runs
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, UNSCORED
from skleep.staging.review.suggesting import counted_epochs

_DOUBTFUL_BELOW = 0.65


@dataclass(frozen=True)
class Stretch:
    """Epochs `first` up to `stop`."""

    first: int
    stop: int
    reason: str
    # The number of epochs that are expected to be wrong or missing.
    expected_errors: float


def stretches_to_review(hypnogram: Hypnogram, count: int = 8) -> list[Stretch]:
    """Return those with the most expected errors, in order of time, where the statistics count."""
    counted = counted_epochs(hypnogram)
    if hypnogram.scored_by is not None:
        counted &= hypnogram.scored_by == MODEL
    unscored = (hypnogram.stages == UNSCORED) & counted
    found = [Stretch(a, b, "no usable EEG", b - a) for a, b in true_runs(unscored)]
    if hypnogram.probabilities is not None and hypnogram.confidence is not None:
        confidence = hypnogram.confidence
        doubtful = (confidence < _DOUBTFUL_BELOW) & counted
        disputed = (
            np.zeros_like(counted) if hypnogram.disagreement is None else hypnogram.disagreement
        )
        doubtful |= disputed & counted
        # One sure epoch between two doubtful ones does not end a stretch.
        doubtful[1:-1] |= doubtful[:-2] & doubtful[2:] & ~unscored[1:-1]
        for first, stop in true_runs(doubtful):
            mean = hypnogram.probabilities.to_numpy()[first:stop].mean(0)
            likeliest = np.argsort(-mean)[:2]
            reason = " or ".join(f"{hypnogram.stage_set[i]} {mean[i]:.0%}" for i in likeliest)
            if count_disputed := int(disputed[first:stop].sum()):
                reason += f"; models differ in {count_disputed}"
            found.append(Stretch(first, stop, reason, float(np.sum(1 - confidence[first:stop]))))
    worst = sorted(found, key=lambda stretch: -stretch.expected_errors)[:count]
    return sorted(worst, key=lambda stretch: stretch.first)
