"""One verdict for a scored night, with its reasons."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from skleep._base.findings import CHECK, GOOD, GRADES, UNUSABLE, Finding
from skleep._base.types import Array
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import PERSON, SLEEP_STAGES, UNSCORED
from skleep.quality.night import LeadQuality
from skleep.quality.thresholds import (
    EARLY_REM_SECONDS,
    ENOUGH_LEFT,
    LOW_KAPPA,
    MOST_OF_SLEEP,
    UNSCORED_SHARE,
    WHOLE_NIGHT,
)
from skleep.recordings.clock import HOUR

# For an epoch that a model leaves unscored though its lead is live.
DECLINED = "unusable to the model"
_REFUSED = "unscorable to a person"
# With one stage nearly throughout, chance agreement is near 1 and kappa would mean nothing.
_MOST_CHANCE = 0.6
# Kappa falls as the easy wake is cut off, and its limits are for nights that include some.
_AROUND_THE_NIGHT = HOUR


def judge(
    hypnogram: Hypnogram, lead: LeadQuality, findings: Sequence[Finding], misses_early_rem: bool
) -> list[Hypnogram]:
    """Return the sleep periods with their verdicts, and give the hypnogram the worst of them.

    `findings` are those on the signal, and the main `lead` tells why an epoch is unscored.
    """
    periods = hypnogram.sleep_periods()
    causes = np.where(lead.live, DECLINED, lead.faults)
    if hypnogram.scored_by is not None:
        causes[hypnogram.scored_by == PERSON] = _REFUSED
    of_all_periods, verdicts = list(findings), np.full(len(hypnogram), "", object)
    for number, period in enumerate(periods, 1):
        first = round((period.onsets[0] - hypnogram.onsets[0]) / period.epoch_duration)
        found = [
            *_stage_findings(period, causes[first : first + len(period)], lead.source),
            *_confidence_findings(hypnogram, first + np.flatnonzero(period.in_bed), lead.source),
            *(_nap_findings(period, lead.source) if misses_early_rem else ()),
        ]
        period.verdict, period.reasons = _verdict([*findings, *found])
        verdicts[first : first + len(period)] = period.verdict
        period._verdicts = np.full(len(period), period.verdict)
        where = f"in sleep period {number}, " if len(periods) > 1 else ""
        of_all_periods += [replace(finding, text=where + finding.text) for finding in found]
    hypnogram.verdict, hypnogram.reasons = _verdict(of_all_periods)
    hypnogram._verdicts = verdicts.astype(str)
    return periods


def _verdict(findings: Iterable[Finding]) -> tuple[str, tuple[str, ...]]:
    """Return the worst grade, and the reasons for any grade but "good", the worst first."""
    reasons = [finding for finding in dict.fromkeys(findings) if finding.grade != GOOD]
    reasons.sort(key=lambda reason: -GRADES.index(reason.grade))
    return reasons[0].grade if reasons else GOOD, tuple(reason.text for reason in reasons)


def _stage_findings(night: Hypnogram, causes: Array, source: str) -> Iterator[Finding]:
    """Judge the stages between the lights. `causes` says why each epoch is unscored."""
    stages, epoch = night.stages[night.in_bed], night.epoch_duration
    unscored = stages == UNSCORED
    scored_seconds = np.sum(~unscored) * epoch
    if unscored.sum() > UNSCORED_SHARE.check * len(stages):
        names, counts = np.unique(causes[night.in_bed][unscored], return_counts=True)
        commonest = " or ".join(names[np.argsort(-counts)][:2])
        is_lost = unscored.mean() > UNSCORED_SHARE.unusable and scored_seconds < ENOUGH_LEFT
        yield Finding(
            source,
            f"{unscored.sum()} of {len(stages)} epochs are {commonest}, "
            "and are left '?', so the statistics may miss some sleep. Try another channel, or "
            "give --lights-off and --lights-on if that time is not the night.",
            UNUSABLE if is_lost else CHECK,
        )
    asleep = stages[np.isin(stages, SLEEP_STAGES)]
    if len(asleep) == 0 and scored_seconds >= WHOLE_NIGHT:
        yield Finding(
            source,
            f"it finds no sleep in {scored_seconds / 60:.0f} min. Look at the signal.",
            CHECK,
        )
    for stage, most in MOST_OF_SLEEP.items():
        if len(asleep) * epoch >= WHOLE_NIGHT and np.mean(asleep == stage) > most:
            yield Finding(
                source,
                f"{np.mean(asleep == stage):.0%} of its sleep is {stage}, which is rare in a "
                "whole night. Review those epochs.",
                CHECK,
            )


def _nap_findings(period: Hypnogram, source: str) -> Iterator[Finding]:
    """Judge a sleep period from a model that misses REM soon after sleep onset."""
    by_model = period.in_bed & period._model_labelled
    if by_model.any() and period.in_bed.sum() * period.epoch_duration < EARLY_REM_SECONDS:
        yield Finding(
            source,
            "a nap is too short for a model that misses most REM soon after sleep onset, as this "
            "one does. Where REM matters, use model='accurate' or --model accurate.",
            CHECK,
        )


def _confidence_findings(recording: Hypnogram, in_bed: Array, source: str) -> Iterator[Finding]:
    """Judge the model's certainty in the epochs numbered `in_bed`, and the wake around them."""
    if len(in_bed) == 0:
        return
    margin = round(_AROUND_THE_NIGHT / recording.epoch_duration)
    kappa = _expected_kappa(recording[max(0, in_bed[0] - margin) : in_bed[-1] + 1 + margin])
    if kappa is not None and kappa < LOW_KAPPA.check:
        yield Finding(
            source,
            f"the model is unsure: by its own probabilities, its kappa with a scorer would be "
            f"{kappa:.2f}. Review the stages, or try another channel.",
            UNUSABLE if kappa < LOW_KAPPA.unusable else CHECK,
        )


def _expected_kappa(night: Hypnogram) -> float | None:
    """Return the kappa with a scorer who draws each stage from the model's probabilities."""
    scored = night.stages != UNSCORED
    if night.probabilities is None or night.confidence is None or not scored.any():
        return None
    given = (night.stages[scored, None] == np.array(night.stage_set)).mean(0)
    chance = min(given @ night.probabilities.to_numpy()[scored].mean(0), _MOST_CHANCE)
    return float((night.confidence[scored].mean() - chance) / (1 - chance))
