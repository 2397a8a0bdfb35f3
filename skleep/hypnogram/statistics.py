"""Sleep statistics. The manual's page on statistics defines each one."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.stages import NREM_STAGES, StageSet, codes_of

_PERSISTENT_SLEEP_MINUTES = 5
_NREM_MINUTES_PER_CYCLE = 15
_NEED_REM = ("REM_latency", "NREM", "%NREM", "cycles")
# Those that studies usually publish, of any set of stages.
_MAIN = (
    "TST",
    "SE",
    "SOL",
    "WASO",
    "REM_latency",
    "N1",
    "N2",
    "LIGHT",
    "N3",
    "DEEP",
    "NREM",
    "REM",
)
# What messages and pages call them.
TITLES = {
    "TST": "total sleep",
    "SE": "efficiency",
    "SOL": "sleep latency",
    "WASO": "wake after onset",
    "REM_latency": "REM latency",
}
# In every set, wake comes first.
_WAKE, _UNSCORED = 0, -1


def sleep_statistics(stages: Array, epoch_duration: float, stage_set: StageSet) -> dict[str, Any]:
    codes = codes_of(stages, stage_set)
    found = statistics_of_rows(codes[None], epoch_duration, stage_set)
    numbers = {name: values.item() for name, values in found.items()}
    return numbers | {"transition_matrix": _transitions(codes, stage_set)}


def statistics_of_rows(
    codes: Array, epoch_duration: float, stage_set: StageSet
) -> dict[str, Array]:
    """Take `codes_of` several scorings of a night, which leave the same epochs unscored."""
    minutes = epoch_duration / 60
    in_bed = np.full(len(codes), codes.shape[1] * minutes)
    # An unscored epoch at the end changes no figure, and gives an empty night a row to search.
    codes = np.pad(codes, [(0, 0), (0, 1)], constant_values=_UNSCORED)
    epochs, asleep, awake = np.arange(codes.shape[1]), codes > _WAKE, codes == _WAKE
    in_stage = {stage: codes == code for code, stage in enumerate(stage_set)}
    in_nrem = np.any([in_stage.get(s, np.zeros_like(awake)) for s in NREM_STAGES], axis=0)
    in_rem = in_stage.get("REM", np.zeros_like(awake))
    sleep_stages, has_sleep = stage_set[1:], asleep.any(1)

    def time(marked: Array) -> Array:
        return np.count_nonzero(marked, axis=1) * minutes

    def first(marked: Array) -> Array:
        return np.where(marked.any(1), marked.argmax(1), np.nan)

    onset, last = first(asleep), epochs[-1] - first(asleep[:, ::-1])
    wake_after_onset = awake & (epochs > onset[:, None])
    slept, period = time(asleep), np.nan_to_num(last - onset + 1) * minutes
    time_in = {stage: time(marked) for stage, marked in in_stage.items()} | {"NREM": time(in_nrem)}
    bouts = {stage: _count_runs(marked) for stage, marked in in_stage.items()}
    statistics = {
        "TIB": in_bed,
        "SPT": period,
        "WASO": np.where(has_sleep, time(wake_after_onset & (epochs < last[:, None])), np.nan),
        "TST": slept,
        "SE": _over(100 * slept, in_bed),
        "SME": _over(100 * slept, period),
        "SFI": _over(np.count_nonzero(asleep[:, :-1] & awake[:, 1:], axis=1), slept / 60),
        "SOL": onset * minutes,
        "SOL_5min": first(_begins_persistent_sleep(asleep, minutes)) * minutes,
        **{f"Lat_{stage}": first(in_stage[stage]) * minutes for stage in sleep_stages},
        "REM_latency": (first(in_rem) - onset) * minutes,
        **{minutes_key(stage): time_in[stage] for stage in (*stage_set, "NREM")},
        "UNS": time(codes[:, :-1] == _UNSCORED),
        **{f"%{s.upper()}": _over(100 * time_in[s], slept) for s in (*sleep_stages, "NREM")},
        "awakenings": _count_runs(asleep[:, codes[0] != _UNSCORED]) - has_sleep,
        "cycles": _count_cycles(in_nrem, in_rem, minutes),
        **{f"bouts_{stage}": bouts[stage] for stage in stage_set},
        **{f"mean_bout_{stage}": _over(time_in[stage], bouts[stage]) for stage in stage_set},
        "WASO_AASM": np.where(has_sleep, time(wake_after_onset), np.nan),
    }
    undefined = () if "REM" in stage_set else _NEED_REM
    return {name: value for name, value in statistics.items() if name not in undefined}


def minutes_key(stage: str) -> str:
    """Return the name of the statistic that holds a stage's minutes."""
    return "WAKE" if stage == "W" else stage.upper()


def main_statistics(names: Collection[str]) -> list[str]:
    """Return those that studies usually publish, without NREM where its parts are there."""
    has_parts = "N3" in names or "DEEP" in names
    return [name for name in _MAIN if name in names and not (has_parts and name == "NREM")]


def _over(numerator: Array, denominator: Array) -> Array:
    """Divide, with NaN for a statistic that is not defined."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def _count_runs(marked: Array) -> Array:
    return marked.sum(1) - np.count_nonzero(marked[:, 1:] & marked[:, :-1], axis=1)


def _begins_persistent_sleep(asleep: Array, minutes: float) -> Array:
    length = math.ceil(_PERSISTENT_SLEEP_MINUTES / minutes - 1e-9)
    so_far = np.cumsum(np.pad(asleep, [(0, 0), (1, length)]), axis=1, dtype=np.int32)
    return so_far[:, length:] - so_far[:, :-length] == length


def _count_cycles(in_nrem: Array, in_rem: Array, minutes: float) -> Array:
    """Count the REM periods that follow enough NREM sleep since the REM before."""
    nrem_so_far = np.cumsum(in_nrem, axis=1, dtype=np.int32)
    at_latest_rem = np.maximum.accumulate(nrem_so_far * in_rem, axis=1)
    return np.sum(np.diff(at_latest_rem, axis=1) >= _NREM_MINUTES_PER_CYCLE / minutes - 1e-9, 1)


def _transitions(codes: Array, stage_set: StageSet) -> dict[str, dict[str, float]]:
    matrix = {}
    for code, stage in enumerate(stage_set):
        following = codes[1:][(codes[:-1] == code) & (codes[1:] != _UNSCORED)]
        counts = np.bincount(following, minlength=len(stage_set))
        matrix[stage] = dict(zip(stage_set, _over(counts, counts.sum()).tolist(), strict=True))
    return matrix
