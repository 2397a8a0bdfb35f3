"""Notice a key that may be a slip of the hand, and that moves a statistic far."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import codes_of
from skleep.hypnogram.statistics import TITLES
from skleep.staging.review.deciding import FAR_MINUTES, boundaries_of, epochs_of
from skleep.staging.scoring import ScoredRecording

# A stage is against the model if that gives it less than this.
_UNLIKELY = 0.2


class Slip(NamedTuple):
    epoch: int
    stage: str
    # As in "moves the REM latency from 262 min to 63 min".
    effect: str


def suspects_among(
    epochs: Iterable[int], scored: ScoredRecording, unlearned: Array, opinions: Array
) -> Iterator[tuple[str, list[int]]]:
    """Yield each statistic with the epochs that would decide it against all other evidence.

    The `unlearned` stages and the model's `opinions` must owe nothing to learning from them.
    """
    hypnogram = scored.hypnogram
    codes = codes_of(unlearned, hypnogram.stage_set)
    is_unlikely = (codes >= 0) & (opinions[np.arange(len(codes)), codes] < _UNLIKELY)
    is_unlikely &= np.isin(np.arange(len(codes)), list(epochs))
    for boundary in boundaries_of(scored.periods, hypnogram):
        is_of_kind = np.isin(unlearned[boundary.epochs], boundary.stages)
        beside = np.pad(is_of_kind, 1)
        is_alone = (is_of_kind != beside[:-2]) & (is_of_kind != beside[2:])
        is_suspect = is_alone & is_unlikely[boundary.epochs]
        # Suspects before the first undoubted epoch are judged together: taking back only one
        # would move the statistic no further than to the next suspect.
        is_undoubted = is_of_kind & boundary.called(hypnogram) & ~is_suspect
        if len(suspects := boundary.epochs[is_suspect & (np.cumsum(is_undoubted) == 0)]):
            yield boundary.statistic, sorted(suspects.tolist())


def far_effect(
    name: str, epoch: int, before: ScoredRecording, after: ScoredRecording
) -> str | None:
    """Say how a statistic of an epoch's sleep period has moved, if that is far."""
    old, new = (
        _statistics_around(epoch, scored.periods, scored.hypnogram).get(name, math.nan)
        for scored in (before, after)
    )
    if abs(new - old) >= FAR_MINUTES or math.isnan(old) != math.isnan(new):
        texts = ["none" if math.isnan(end) else f"{end:.1f} min" for end in (old, new)]
        return f"moves the {TITLES[name]} from {texts[0]} to {texts[1]}"
    return None


def _statistics_around(epoch: int, periods: list[Hypnogram], whole: Hypnogram) -> dict[str, float]:
    """Return those of the sleep period that holds an epoch, and none if no period counts it."""
    return next((one.statistics() for one in periods if epoch in epochs_of(one, whole)), {})
