"""The five AASM stages."""

from collections.abc import Iterable
from typing import Any

STAGES = ("W", "N1", "N2", "N3", "REM")
SLEEP_STAGES = STAGES[1:]
UNSCORED = "?"


def clinical_order(labels: Iterable[Any]) -> list[Any]:
    """Return the distinct labels: stages from W to REM, then any others, sorted."""
    distinct = set(labels)
    return [stage for stage in STAGES if stage in distinct] + sorted(distinct - set(STAGES))
