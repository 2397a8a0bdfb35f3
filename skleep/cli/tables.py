"""The CSV of many nights' statistics."""

from collections.abc import Sequence
from typing import Any

from skleep.hypnogram.formats.spreadsheet import rows_text
from skleep.hypnogram.intervals import BOUNDS


def is_bound(column: str) -> bool:
    return column.rpartition("_")[2] in BOUNDS


def statistics_text(rows: list[dict[str, Any]], last: Sequence[str]) -> str:
    """Keep the released statistics in their places. After them come `last`, and the newer ones."""
    names = dict.fromkeys(name for row in rows for name in row)
    later = [name for name in names if name == "WASO_AASM" or is_bound(name)]
    return rows_text(rows, [*last, *later])
