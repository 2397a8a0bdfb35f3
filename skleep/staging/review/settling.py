"""When a night's statistics are sure enough to end its review."""

import pandas as pd

from skleep.hypnogram.statistics import main_statistics

# Minutes from the lowest to the highest of five experts, in the median night of Dreem Open Dataset
# Healthy. The stages of the coarser sets have those of their nearest kin.
_EXPERTS_RANGE = {
    **{"TST": 49, "SOL": 6, "WASO": 27, "REM_latency": 18.5},
    **{"N1": 24, "N2": 70.5, "N3": 42, "REM": 25, "LIGHT": 70.5, "DEEP": 42, "NREM": 49},
}
# In less time in bed than this, the limits of the totals shrink in proportion.
_A_NIGHT_MINUTES = 360
_LATENCIES = ("SOL", "REM_latency")


def too_wide(intervals: pd.DataFrame) -> list[str]:
    """Return the main statistics whose 90 % interval is wider than experts differ, or unknown."""
    names = [name for name in main_statistics(intervals.index) if name in _EXPERTS_RANGE]
    if intervals.isna().all(axis=None):
        return names
    widths = intervals["upper"] - intervals["lower"]
    share = min(1, intervals["upper"]["TIB"] / _A_NIGHT_MINUTES)
    return [n for n in names if widths[n] > _EXPERTS_RANGE[n] * (1 if n in _LATENCIES else share)]
