"""The columns that say who gave each epoch its stage."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.formats.document import Row, cell
from skleep.hypnogram.formats.scoring import Scoring
from skleep.hypnogram.formats.timed_rows import column_named
from skleep.hypnogram.spelling import plain
from skleep.hypnogram.stages import MODEL, PERSON

# "1.0" and "TRUE" are what pandas and spreadsheets may make of a 1.
_YES = ("1", "1.0", "true", "yes")


def provenance_columns(hypnogram: Scoring) -> dict[str, Iterable[Any]]:
    columns: dict[str, Iterable[Any]] = {}
    if hypnogram.scored_by is not None:
        columns["scored_by"] = hypnogram.scored_by
    if hypnogram.reviewed is not None:
        columns["reviewed"] = hypnogram.reviewed.astype(int)
    return columns


def read_provenance(header: Row, rows: list[Row]) -> Array | None:
    """Return for each row whether a person gave its stage, and whether it was reviewed.

    A column that only names scorers is another program's, and says nothing of models.
    """
    scorer, reviewed = column_named(header, "scoredby"), column_named(header, "reviewed")
    scorers = [] if scorer is None else [plain(cell(row, scorer)) for row in rows]
    if {PERSON, MODEL}.isdisjoint(scorers):
        return None
    seen = [reviewed is not None and cell(row, reviewed).casefold() in _YES for row in rows]
    return np.c_[np.array(scorers) != MODEL, seen]
