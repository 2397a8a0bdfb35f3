"""What a scoring of skleep's says of its own making, and the columns of our tables that hold it."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from skleep._base.findings import GRADES
from skleep._base.types import Array
from skleep.hypnogram.formats.spreadsheet import unescaped
from skleep.hypnogram.formats.times import number

VERDICT = "verdict"


class Origin(NamedTuple):
    # As the command line names it.
    model: str | None = None
    # The name from `skleep review --scorer`.
    reviewed_by: str | None = None
    # The share of the model's bias in this night, as a variance, that a review has taken away.
    learned: float = 0.0


def origin_columns(origin: Origin, verdicts: Array | None, count: int) -> dict[str, Iterable[Any]]:
    """Each is in every row, so that it survives when rows are cut out or nights are stacked."""
    columns: dict[str, Iterable[Any]] = {} if verdicts is None else {VERDICT: verdicts}
    return columns | {name: [value] * count for name, value in origin._asdict().items() if value}


def origin_in(row: Mapping[str, str]) -> Origin:
    model, reviewed_by = (unescaped(row[name]) or None for name in ("model", "reviewed_by"))
    learned = number(row["learned"])
    return Origin(model, reviewed_by, learned if 0 <= learned <= 1 else 0.0)


def verdict_in(text: str) -> str:
    return text if text in GRADES else ""
