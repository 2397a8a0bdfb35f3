"""Write a hypnogram as our CSV, or as BIDS events."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from skleep.hypnogram.formats.lights import OFF, ON, marks_of
from skleep.hypnogram.formats.origin import origin_columns
from skleep.hypnogram.formats.provenance import provenance_columns
from skleep.hypnogram.formats.scoring import Scoring
from skleep.hypnogram.formats.spreadsheet import table_text
from skleep.hypnogram.stages import UNSCORED
from skleep.recordings.clock import shifted

# In our CSV these list seconds from the first row down, so that a row stays an epoch.
LIGHTS_COLUMNS = {OFF: "lights_off_seconds", ON: "lights_on_seconds"}


def csv_text(hypnogram: Scoring, more: Mapping[str, Iterable[Any]] | None = None) -> str:
    columns: dict[str, Iterable[Any]] = {"onset": hypnogram.onsets, "stage": hypnogram.stages}
    columns |= _probability_columns(hypnogram)
    columns["duration"] = [hypnogram.epoch_duration] * len(hypnogram)
    columns |= clock_column(hypnogram) | dict(more or {}) | provenance_columns(hypnogram)
    if hypnogram.channels is not None and len(set(hypnogram.channels) - {""}) > 1:
        columns["channel"] = hypnogram.channels
    for switch, name in LIGHTS_COLUMNS.items():
        if times := [seconds for text, seconds in marks_of(hypnogram) if text == switch]:
            columns[name] = [*times, *[None] * len(hypnogram)][: len(hypnogram)]
    return table_text(columns | _origin_columns(hypnogram))


def bids_text(hypnogram: Scoring) -> str:
    columns: dict[str, Iterable[Any]] = {
        "onset": hypnogram.onsets,
        "duration": [hypnogram.epoch_duration] * len(hypnogram),
        "stage": np.where(hypnogram.stages == UNSCORED, "n/a", hypnogram.stages),
    }
    columns |= _probability_columns(hypnogram) | clock_column(hypnogram)
    # mne-bids takes its descriptions from this column alone.
    columns["trial_type"] = columns["stage"]
    columns |= provenance_columns(hypnogram) | _origin_columns(hypnogram)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rows += [
        {"onset": onset, "duration": 0, "trial_type": text} for text, onset in marks_of(hypnogram)
    ]
    rows.sort(key=lambda row: row["onset"])
    return table_text(
        {name: [row.get(name) for row in rows] for name in columns}, "\t", blank="n/a"
    )


def _origin_columns(hypnogram: Scoring) -> dict[str, Iterable[Any]]:
    return origin_columns(hypnogram._origin, hypnogram._verdicts, len(hypnogram))


def _probability_columns(hypnogram: Scoring) -> dict[str, Iterable[Any]]:
    if hypnogram.probabilities is None or hypnogram.confidence is None:
        return {}
    each = {f"p_{stage}": column for stage, column in hypnogram.probabilities.items()}
    return {"confidence": hypnogram.confidence, **each}


def clock_column(hypnogram: Scoring) -> dict[str, Iterable[Any]]:
    """Return each epoch's time by the clock, so that a file keeps the scoring's start."""
    times = (shifted(hypnogram.start, i * hypnogram.epoch_duration) for i in range(len(hypnogram)))
    return {} if hypnogram.start is None else {"time": [t.isoformat() for t in times if t]}
