"""Tell from a table whether a person or a model gave its stages, and read their probabilities."""

import re
from dataclasses import replace
from statistics import mode

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.formats.document import Row, cell
from skleep.hypnogram.formats.origin import VERDICT, Origin, origin_in, verdict_in
from skleep.hypnogram.formats.runs import Runs
from skleep.hypnogram.formats.tables.column_names import words_of
from skleep.hypnogram.formats.timed_rows import column_named
from skleep.hypnogram.formats.times import number
from skleep.hypnogram.spelling import plain, stage_of_text
from skleep.hypnogram.stages import MODEL, PERSON, STAGE_SETS

_WHO = {
    PERSON: re.compile(r"person|hum(an)?|manual\w*|expert\d*|visual|user|true|truth|prior"),
    MODEL: re.compile(
        r"model|ai|auto|automat\w+|autoscor\w+|pred|predict\w+|machine|algo(rithm)?|computer|"
        r"skleep|yasa|usleep|gssc|pops|nidra|caisr"
    ),
}
SCORER_COLUMN = "(scorer|rater|scoredby|scoringtech|annotator)(name|id|initials)?"
_PROBABILITY_PREFIX = re.compile(r"^(pp|p|prob[a-z]*)[\W_]+", re.IGNORECASE)
# A person marks a few degrees of doubt. A model's confidence has more values than this.
_MOST_DEGREES_OF_DOUBT = 11
# "1.0" and "TRUE" are what pandas and spreadsheets may make of a 1.
_YES = ("1", "1.0", "true", "yes")


def with_scorers(
    runs: Runs, header: Row, rows: list[Row], stage: int, rivals: tuple[int, ...]
) -> Runs:
    """Return the runs of these rows with what the table says of who gave them.

    `stage` is the column of their labels, and `rivals` are the table's other columns of stages.
    """
    named = _who(cell(header, stage))
    columns = _probability_columns(header, rows)
    loses_to_a_rival = rivals and named is None and not _fits_best(columns, rows, stage, rivals)
    if named == PERSON or loses_to_a_rival:
        # What the table says of a model is about another column.
        return runs
    probabilities = next(
        (
            np.array([columns[s] for s in names]).T
            for names in STAGE_SETS.values()
            if {*names} <= {*columns}
        ),
        None,
    )
    runs = _with_origin(replace(runs, probabilities=probabilities), header, rows)
    scorer, reviewed = column_named(header, SCORER_COLUMN), column_named(header, "reviewed")
    scorers = [] if scorer is None else [cell(row, scorer) for row in rows]
    kinds = {name: _who(name) for name in set(scorers)}
    if any(kinds.values()):
        runs.by_model = np.array([kinds[name] == MODEL for name in scorers])
        if reviewed is not None:
            runs.reviewed = np.array([cell(row, reviewed).casefold() in _YES for row in rows])
    elif named == MODEL or columns or _has_confidence(header, rows) or _is_from_score(header):
        return runs.all_by_model()
    return runs


def _with_origin(runs: Runs, header: Row, rows: list[Row]) -> Runs:
    def cells(name: str) -> list[str]:
        column = column_named(header, plain(name))
        return [] if column is None else [cell(row, column) for row in rows]

    origin = origin_in({name: mode(cells(name) or [""]) for name in Origin._fields})
    verdicts = np.array([verdict_in(text) for text in cells(VERDICT)])
    return replace(runs, origin=origin, verdicts=verdicts if any(verdicts) else None)


def names_a_model(name: str) -> bool:
    return _who(name) == MODEL


def _who(name: str) -> str | None:
    """Read a name such as "stage_ai", "Manual" or "U-Sleep"."""
    words = [*words_of(name), plain(name)]
    return next((who for who, form in _WHO.items() if any(map(form.fullmatch, words))), None)


def _probability_columns(header: Row, rows: list[Row]) -> dict[str, Array]:
    """Return each stage's column, named as in "p_N2", "prob_n2" or "N2", if they hold shares."""
    found = {}
    for index, name in enumerate(header):
        stage = stage_of_text(_PROBABILITY_PREFIX.sub("", name))
        if stage is None and name.startswith(("p", "P")):
            stage = stage_of_text(name[1:])
        if any(stage in names for names in STAGE_SETS.values()):
            values = np.array([number(cell(row, index)) for row in rows])
            is_bare = stage_of_text(name) is not None
            are_shares = not np.any((values < 0) | (values > 1.001))
            # Under bare names, only noughts and ones are a person's stages, one-hot.
            if are_shares and (np.any(values % 1 > 0) or not is_bare):
                found[str(stage)] = values
    return found if len(found) > 1 else {}


def _fits_best(
    columns: dict[str, Array], rows: list[Row], stage: int, rivals: tuple[int, ...]
) -> bool:
    """Tell whether, of several columns of stages, this one is what the probabilities led to."""
    if not columns:
        return False
    likeliest = np.nan_to_num(list(columns.values())).argmax(0)

    def fit(index: int) -> int:
        # By pairs, as the stages may be codes: each label counts for its commonest partner.
        labels = np.unique([cell(row, index) for row in rows], return_inverse=True)[1]
        pairs = np.zeros((labels.max() + 1, len(columns)), int)
        np.add.at(pairs, (labels, likeliest), 1)
        return int(pairs.max(1).sum())

    return fit(stage) >= max(map(fit, rivals))


def _has_confidence(header: Row, rows: list[Row]) -> bool:
    column = column_named(header, "conf|confidence|prob|proba|probability")
    values = set() if column is None else {number(cell(row, column)) for row in rows}
    return sum(0 < value < 1 for value in values) > _MOST_DEGREES_OF_DOUBT


def _is_from_score(header: Row) -> bool:
    """Up to 0.2.0, `skleep score` gave a model without probabilities no other mark than these."""
    return "channel" in header and any(name.startswith("quality_") for name in header)
