"""Lay the runs of a scoring file on a grid of epochs."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from skleep._base.errors import InputError, quoted, warn
from skleep._base.types import Array
from skleep.hypnogram.formats.coding import decode_stages
from skleep.hypnogram.formats.lights import shifted_switches
from skleep.hypnogram.formats.runs import ReadOptions, Runs
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.lights import set_lights, switches_of
from skleep.hypnogram.row_meaning import with_durations
from skleep.hypnogram.stages import (
    MODEL,
    PERSON,
    STAGES,
    UNSCORED,
    clinical_order,
    coarsened,
    set_covering,
    set_holding,
    set_of_size,
)
from skleep.hypnogram.summer_time import in_elapsed_time
from skleep.recordings.clock import DAY, shifted
from skleep.recordings.limits import MAX_SECONDS

_SHORTEST_EPOCH, _LONGEST_EPOCH = 1.0, 3600
_MANY_EPOCHS = 120
# A last run that reaches less than this share into another epoch does not begin it.
_SLIVER = 0.02


def to_hypnogram(runs: Runs, options: ReadOptions, source: str) -> Hypnogram:
    """Give each epoch the stage of the run that covers it, and "?" where none does."""
    if len(runs.labels) == 0:
        labels = f", and its events are {quoted(runs.events)}" if runs.events else ""
        raise InputError(
            f"{source}: it holds no sleep stages{labels}. Export the scoring with its stages, or "
            "give coding= or --coding with a mapping from each label to its stage."
        )
    _check_times(runs, source)
    runs = with_durations(_in_order(in_elapsed_time(runs, source)), options, source)
    stages = np.array(decode_stages(runs.labels, options.coding, source, runs.coding))
    n_stages = options.n_stages or runs.n_stages
    stages = _in_one_set(stages, runs.labels, n_stages, source)
    onsets, durations = np.asarray(runs.onsets), np.asarray(runs.durations)

    epoch = _epoch_length(onsets, durations, options.epoch_duration, source)
    origin = float(onsets[0])
    if (runs.from_recording_start or runs.from_first_epoch) and origin > 0:
        # Back to the first whole epoch of the recording. Adding 0.0 turns -0.0 into 0.0.
        origin = round(origin - epoch * math.floor(origin / epoch + 1e-6), 6) + 0.0
    firsts = np.rint((onsets - origin) / epoch).astype(int)
    stops = np.rint((onsets + durations - origin) / epoch).astype(int)
    # A recording seldom ends on an epoch's edge; its short last epoch still counts.
    end_in_epochs = (onsets[-1] + durations[-1] - origin) / epoch
    stops[-1] = max(firsts[-1] + 1, math.ceil(end_in_epochs - _SLIVER))

    run_of_epoch = _assign(stages, firsts, stops, onsets, source)
    covered = run_of_epoch >= 0
    probabilities = None
    if runs.probabilities is not None and set(stages) <= _stages_with_columns(runs.probabilities):
        probabilities = np.where(covered[:, None], runs.probabilities[run_of_epoch], np.nan)
    hypnogram = Hypnogram(
        np.where(covered, stages[run_of_epoch], UNSCORED),
        start=shifted(runs.start, origin),
        epoch_duration=epoch,
        probabilities=probabilities,
        offset=origin if runs.from_recording_start else None,
    )
    if runs.by_model is not None:
        by_person = _of_epochs(~runs.by_model, firsts, stops, len(hypnogram))
        hypnogram.scored_by = np.where(by_person, PERSON, MODEL)
    if runs.reviewed is not None:
        hypnogram.reviewed = _of_epochs(runs.reviewed, firsts, stops, len(hypnogram))
    if runs.verdicts is not None:
        hypnogram._verdicts = np.full(len(hypnogram), "", runs.verdicts.dtype)
        for verdict in set(runs.verdicts):
            has_it = _of_epochs(runs.verdicts == verdict, firsts, stops, len(hypnogram))
            hypnogram._verdicts[has_it] = verdict
    hypnogram._origin, hypnogram._utc_offset = runs.origin, runs.utc_offset
    marks = shifted_switches(switches_of(runs, stages, source), hypnogram.onsets[0] - origin)
    set_lights(hypnogram, marks, [], source)
    _warn_if_mostly_unscored(hypnogram, runs, firsts, stops, source)
    try:
        return hypnogram if n_stages is None else hypnogram.coarsen(n_stages)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def _of_epochs(of_runs: Array, firsts: Array, stops: Array, count: int) -> Array:
    """Go by every run, since a "?" may be a person's too."""
    mask = np.zeros(count, bool)
    for first, stop in zip(firsts[of_runs], stops[of_runs], strict=True):
        mask[first:stop] = True
    return mask


def _stages_with_columns(probabilities: Array) -> set[str]:
    return {*set_of_size(probabilities.shape[1]), UNSCORED}


def _in_one_set(stages: Array, labels: Sequence[str], n_stages: int | None, source: str) -> Array:
    """Merge stages of several sets, if that loses nothing or fewer stages were asked for."""
    found = set(stages.tolist()) - {UNSCORED}
    covering = set_covering(found)
    if set_holding(found) or covering is None:
        return stages
    # "Deep" and N3 are one stage under two names.
    if found <= {*STAGES, "Deep"}:
        return np.where(stages == "Deep", "N3", stages)
    if n_stages is None and not found <= {*set_of_size(4), "N3"}:
        uses = Counter(zip(stages.tolist(), labels, strict=True))
        counts = ", ".join(
            f"{label!r} ({count} times)"
            for wanted in clinical_order(found)
            for (stage, label), count in uses.items()
            if stage == wanted
        )
        raise InputError(
            f"{source}: it mixes stages of different sets: {counts}. Read it with n_stages="
            f"{len(covering)} or --n-stages, or map the coarse ones to '?' with coding=."
        )
    return coarsened(stages, covering)


def _check_times(runs: Runs, source: str) -> None:
    onsets, durations = np.asarray(runs.onsets, float), np.asarray(runs.durations, float)
    if not (np.isfinite(onsets).all() and np.isfinite(durations).all() and durations.min() >= 0):
        raise InputError(
            f"{source}: a stage has no valid onset, or a negative duration. Correct that row."
        )
    if max(np.abs(onsets).max(), (onsets + durations).max()) > MAX_SECONDS:
        raise InputError(
            f"{source}: its stages span more than the limit of {MAX_SECONDS // DAY} days. "
            "Check that its times are in seconds and its dates are right, or split it."
        )


def _in_order(runs: Runs) -> Runs:
    """Sort the rows by time, without those that the file has twice."""
    runs = runs.taking(np.argsort(runs.onsets, kind="stable"))
    labels = np.array(runs.labels, object)
    is_new = (
        (np.diff(runs.onsets) != 0) | (np.diff(runs.durations) != 0) | (labels[1:] != labels[:-1])
    )
    return runs.taking(np.r_[True, is_new])


def _warn_if_mostly_unscored(
    hypnogram: Hypnogram, runs: Runs, firsts: Array, stops: Array, source: str
) -> None:
    unscored = hypnogram.stages == UNSCORED
    if unscored[hypnogram.in_bed].mean() <= 0.5:
        return
    has_stage = np.zeros(len(hypnogram), bool)
    for label, first, stop in zip(runs.labels, firsts, stops, strict=True):
        has_stage[first:stop] |= bool(label.strip())
    first, last = np.flatnonzero(has_stage)[[0, -1]] if has_stage.any() else (0, len(unscored))
    facts = f"{source}: {unscored.sum()} of its {len(unscored)} epochs are '?'"
    if np.mean(~has_stage[first : last + 1]) > 0.5:
        warn(
            f"{facts}, as no row gives them a stage. If each stage holds until the next one, "
            "give timing='changes' or --timing."
        )
    elif unscored.sum() >= _MANY_EPOCHS and first > unscored.sum() / 2:
        warn(
            f"{facts}, as its first stage is at {runs.onsets[0]:g} s. "
            "Check its times' unit and origin."
        )
    elif unscored.sum() >= _MANY_EPOCHS:
        warn(
            f"{facts}, as its labels there mean unscored or artefact. "
            "Check the coding, and the column."
        )


def _epoch_length(onsets: Array, durations: Array, asked: float, source: str) -> float:
    """Return the length asked for if the runs fit it, and else the file's own."""
    edges = np.r_[onsets, (onsets + durations)[:-1]] - onsets[0]

    def misfits(epoch: float) -> int:
        return int(np.sum(np.abs(edges - epoch * np.rint(edges / epoch)) > min(1.0, epoch / 10)))

    if len(onsets) == 1 and _SHORTEST_EPOCH <= durations[0] < asked - 1:
        return float(durations[0])
    if misfits(asked) == 0:
        return asked
    # The longest epoch that divides every run, in tenths of a second.
    implied = int(np.gcd.reduce(np.rint(durations[:-1] * 10).astype(np.int64))) / 10
    # Long runs that share only a second or two were marked freely, and not in epochs.
    is_free = implied <= 2 and np.median(durations) >= asked
    if _SHORTEST_EPOCH <= implied <= _LONGEST_EPOCH and misfits(implied) == 0 and not is_free:
        return implied
    typical = float(np.median(durations).round())
    epoch = typical if _SHORTEST_EPOCH <= typical < asked else asked
    warn(
        f"{source}: {misfits(epoch)} stage boundaries lie off the grid of {epoch:g} s epochs "
        "that starts at its first stage. Each was moved to the nearest epoch edge."
    )
    return epoch


def _assign(stages: Array, firsts: Array, stops: Array, onsets: Array, source: str) -> Array:
    """Return the run that covers each epoch, or -1."""
    run_of_epoch = np.full(stops.max(), -1)
    reach, reaching_run = 0, -1
    for run in np.flatnonzero(stages != UNSCORED).tolist():
        first, stop = firsts[run], stops[run]
        if first < min(reach, stop) and stages[run] != stages[reaching_run]:
            raise InputError(
                f"{source}: it gives both {stages[reaching_run]} and {stages[run]} at "
                f"{onsets[run]:g} s. If it holds two scorings, export them one by one."
            )
        if stop > reach:
            run_of_epoch[max(first, reach) : stop] = run
            reach, reaching_run = stop, run
    return run_of_epoch
