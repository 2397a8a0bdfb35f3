"""Sleep statistics. The manual's page on statistics defines each one."""

import math
from typing import Any

import numpy as np

from skleep._base.arrays import runs_of, true_runs
from skleep._base.types import Array
from skleep.hypnogram.stages import NREM_STAGES, SLEEP_STAGES, UNSCORED, StageSet

_PERSISTENT_SLEEP_MINUTES = 5
_NREM_MINUTES_PER_CYCLE = 15
_NEED_REM = ("REM_latency", "NREM", "%NREM", "cycles")


def sleep_statistics(stages: Array, epoch_duration: float, stage_set: StageSet) -> dict[str, Any]:
    minutes = epoch_duration / 60
    asleep = np.isin(stages, SLEEP_STAGES)
    sleep_epochs = np.flatnonzero(asleep)
    period = stages[sleep_epochs[0] : sleep_epochs[-1] + 1] if asleep.any() else stages[:0]
    in_bed, in_period = len(stages) * minutes, len(period) * minutes
    slept = len(sleep_epochs) * minutes
    time_in = {stage: int(np.sum(stages == stage)) * minutes for stage in (*stage_set, UNSCORED)}
    time_in["NREM"] = sum(time_in[stage] for stage in stage_set if stage in NREM_STAGES)
    sleep_stages = [stage for stage in stage_set if stage in SLEEP_STAGES]
    long_enough = _PERSISTENT_SLEEP_MINUTES - 1e-9
    persistent = [a for a, b in true_runs(asleep) if (b - a) * minutes >= long_enough]
    bouts = stages[runs_of(stages)[0]]

    def latency(epochs: Any) -> float:
        return float(epochs[0] * minutes) if len(epochs) else math.nan

    statistics = {
        "TIB": in_bed,
        "SPT": in_period,
        "WASO": int(np.sum(period == "W")) * minutes if slept else math.nan,
        "TST": slept,
        "SE": _over(100 * slept, in_bed),
        "SME": _over(100 * slept, in_period),
        "SFI": _over(np.sum(asleep[:-1] & (stages[1:] == "W")), slept / 60),
        "SOL": latency(sleep_epochs),
        "SOL_5min": latency(persistent),
        **{f"Lat_{stage}": latency(np.flatnonzero(stages == stage)) for stage in sleep_stages},
        "REM_latency": latency(np.flatnonzero(period == "REM")),
        **{minutes_key(stage): time_in[stage] for stage in ("W", *sleep_stages, "NREM")},
        "UNS": time_in[UNSCORED],
        **{
            f"%{stage.upper()}": _over(100 * time_in[stage], slept)
            for stage in (*sleep_stages, "NREM")
        },
        "awakenings": len(true_runs(period[period != UNSCORED] == "W")),
        "cycles": _count_cycles(stages, minutes),
        **{f"bouts_{stage}": int(np.sum(bouts == stage)) for stage in stage_set},
        **{f"mean_bout_{s}": _over(time_in[s], np.sum(bouts == s)) for s in stage_set},
        "transition_matrix": _transitions(stages, stage_set),
    }
    undefined = () if "REM" in stage_set else _NEED_REM
    return {name: value for name, value in statistics.items() if name not in undefined}


def minutes_key(stage: str) -> str:
    """Return the name of the statistic that holds a stage's minutes."""
    return "WAKE" if stage == "W" else stage.upper()


def _over(numerator: Any, denominator: Any) -> float:
    """Divide, with NaN for a statistic that is not defined."""
    return float(numerator / denominator) if denominator else math.nan


def _count_cycles(stages: Array, minutes: float) -> int:
    """Count the REM periods that follow enough NREM sleep since the REM before."""
    nrem_so_far = np.cumsum(np.isin(stages, NREM_STAGES))
    between_rem = np.diff(np.r_[0, nrem_so_far[stages == "REM"]]) * minutes
    return int(np.sum(between_rem >= _NREM_MINUTES_PER_CYCLE - 1e-9))


def _transitions(stages: Array, stage_set: StageSet) -> dict[str, dict[str, float]]:
    matrix = {}
    for stage in stage_set:
        following = stages[1:][(stages[:-1] == stage) & (stages[1:] != UNSCORED)]
        matrix[stage] = {to: _over(np.sum(following == to), len(following)) for to in stage_set}
    return matrix
