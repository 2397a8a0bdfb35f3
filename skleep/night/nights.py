"""Widen rows of the epoch table to the whole nights that they belong to."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError
from skleep._base.parameters import nested_parameters
from skleep._base.tags import staging_tags
from skleep._base.types import Array
from skleep.datasets.stored import StoredFeatures
from skleep.datasets.table import (
    SPAN_COLUMNS,
    check_epoch_table,
    epoch_table,
    other_columns,
    rows_by_code,
)
from skleep.night.dead_epochs import live_epochs
from skleep.recordings.opening import open_recording
from skleep.recordings.recording import TIME_TOLERANCE, Recording

# With fewer epochs of sleep than this, a night is scaled by all its epochs.
FEWEST_SLEEP_EPOCHS = 10


@dataclass(frozen=True)
class Night:
    """One night's rows of `WholeNights.table`."""

    rows: slice
    # The stretches without a gap, counted from the night's first row.
    runs: list[slice]
    # The positions in X of the rows that belong to this night.
    asking: Array


@dataclass(frozen=True)
class WholeNights:
    """Every epoch of some nights, and where among them the rows that were asked for lie."""

    table: pd.DataFrame
    nights: list[Night]
    # For each row of X, its position in `table`.
    asked: Array
    # For each row of X, whether its epoch is live, as far as the estimator checks that.
    is_live: Array

    @property
    def tables(self) -> list[pd.DataFrame]:
        """The rows of each night."""
        return [self.table.iloc[night.rows] for night in self.nights]

    def spread(self, codes: Array) -> Array:
        """Return the class code of every epoch: the asked rows', and -1 for the rest."""
        everywhere = np.full(len(self.table), -1)
        everywhere[self.asked] = codes
        return everywhere

    def spread_weights(self, weights: Array) -> Array:
        """Return the weight of every epoch: the sum of the rows that asked for it."""
        return np.bincount(self.asked, weights, minlength=len(self.table))


def whole_nights(X: pd.DataFrame, estimator: Any, skips_dead: bool = True) -> WholeNights:
    """Find each row's night, from that row alone: its recording, span and grid of epochs.

    The epochs are those recorded whole or, if `estimator` reads StoredFeatures, those stored.
    Where it cleans, dead epochs are gaps, as in `score`. A row that is itself dead gets the night
    with all its epochs.
    """
    found = list(_all_epochs(X, estimator))
    masks = live_epochs(estimator if skips_dead else None, [table for table, _, _ in found])
    tables, nights, first = [], [], 0
    asked, is_live = np.empty(len(X), int), np.empty(len(X), bool)
    for (table, rows, places), live in zip(found, masks, strict=True):
        is_live[rows] = live[places]
        for shown, asking in ((live, live[places]), (np.ones_like(live), ~live[places])):
            if asking.any():
                tables.append(table if shown.all() else table[shown])
                asked[rows[asking]] = first + np.cumsum(shown)[places[asking]] - 1
                stop = first + len(tables[-1])
                nights.append(Night(slice(first, stop), _runs(tables[-1]), rows[asking]))
                first = stop
    return WholeNights(pd.concat(tables, ignore_index=True), nights, asked, is_live)


def _all_epochs(X: pd.DataFrame, estimator: Any) -> Iterator[tuple[pd.DataFrame, Array, Array]]:
    """Yield each night's whole table, its rows in X, and their places in that table."""
    duration = check_epoch_table(X)
    onsets = X["onset"].to_numpy(float)
    # A table holds nights by name, and walking a large model's parameters is slow.
    is_open = isinstance(X["recording"].iloc[0], Recording)
    stored = None if is_open else _stored_onsets(estimator)
    for recording, phase, start, end, rows in _nights_of_rows(X, duration):
        if stored is None:
            grid = recorded_grid(recording, phase, duration)
        else:
            grid = np.sort(stored.get(recording, np.zeros(0)))
        grid = grid[(grid >= start - TIME_TOLERANCE) & (grid + duration <= end + TIME_TOLERANCE)]
        places = places_in(grid, onsets[rows], recording)
        covariates = _covariates(X, rows, estimator)
        yield epoch_table(recording, grid, duration, (start, end), covariates), rows, places


def _covariates(X: pd.DataFrame, rows: Array, estimator: Any) -> dict[Any, Any]:
    """Return the other columns that have one value in a night's rows, and so in all its epochs."""
    found = {}
    for name in other_columns(X.columns):
        column = X[name].iloc[rows]
        if column.astype(str).nunique(dropna=False) == 1:
            found[name] = column.iloc[0]
        elif name in staging_tags(estimator).columns:
            raise InputError(
                f"{X['recording'].iloc[rows[0]]}: the column {name!r} changes within the night. "
                "A whole-night estimator also reads the epochs that have no row, so it takes only "
                "columns with one value a night. Make it so, or use a classifier of single epochs."
            )
    return found


def _runs(night: pd.DataFrame) -> list[slice]:
    steps = np.diff(night["onset"].to_numpy())
    breaks = np.flatnonzero(steps > night["duration"].iloc[0] + TIME_TOLERANCE) + 1
    return [slice(a, b) for a, b in pairwise([0, *breaks, len(night)])]


def _stored_onsets(estimator: Any) -> dict[Any, Array] | None:
    """Return the onsets of each recording in an estimator's StoredFeatures, if it has one."""
    for part in (estimator, *nested_parameters(estimator).values()):
        if isinstance(part, StoredFeatures):
            onsets = part.table["onset"].to_numpy(float)
            rows_of = part.table.groupby("recording").indices
            return {recording: onsets[rows] for recording, rows in rows_of.items()}
    return None


def _nights_of_rows(
    X: pd.DataFrame, duration: float
) -> Iterator[tuple[Any, float, float, float, Array]]:
    """Yield each night's recording, the phase of its epochs, its span, and its rows."""
    codes, recordings = pd.factorize(X["recording"].array)
    # Twice, as a remainder just short of `duration` rounds up to it, and stands for 0.
    phases = (X["onset"].to_numpy(float).round(6) % duration).round(6) % duration
    starts, ends = (
        X[name].to_numpy(float, na_value=unbounded) if name in X else np.full(len(X), unbounded)
        for name, unbounded in SPAN_COLUMNS.items()
    )
    # Number the distinct combinations of all four.
    night_of = codes
    for values in (phases, starts, ends):
        night_of = pd.factorize(night_of * len(X) + pd.factorize(values)[0])[0]
    for rows in rows_by_code(night_of):
        first = rows[0]
        yield recordings[codes[first]], phases[first], starts[first], ends[first], rows


def recorded_grid(source: Any, phase: float, duration: float) -> Array:
    """Return the onsets, `phase` past a multiple of `duration`, of all epochs recorded whole."""
    recording = open_recording(source)
    grid = phase + np.arange(int(recording.duration / duration) + 1) * duration
    return grid[recording.holds(grid, duration)]


def places_in(grid: Array, onsets: Array, recording: Any) -> Array:
    """Return each onset's position in a night's sorted grid. Raises if one is not on it."""
    places = np.searchsorted(grid, onsets - TIME_TOLERANCE)
    lost = np.abs(np.r_[grid, np.inf][places] - onsets) > TIME_TOLERANCE
    if lost.any():
        raise InputError(
            f"{recording}: the epoch at onset {onsets[lost][0]:g} s lies past the end of the "
            "recording, in a gap, or outside night_start to night_end. Drop that row."
        )
    return places


def flat_features(transformer: Any, table: pd.DataFrame) -> Array:
    """Return one row of features an epoch, with any timesteps side by side."""
    return np.asarray(transformer.transform(table), np.float32).reshape(len(table), -1)
