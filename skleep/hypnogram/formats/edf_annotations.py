"""EDF+ annotations, in a file of their own or inside the recording."""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from skleep._base.arrays import true_runs
from skleep.hypnogram.formats import edf_signal
from skleep.hypnogram.formats.events import only_stages
from skleep.hypnogram.formats.lights import marks_of
from skleep.hypnogram.formats.provenance import MODEL_LABELLED, scorers_of
from skleep.hypnogram.formats.runs import ReadOptions, Runs
from skleep.hypnogram.formats.scoring import Scoring
from skleep.hypnogram.spelling import is_scored, short_name
from skleep.hypnogram.stages import MODEL
from skleep.recordings.clock import Start, shifted
from skleep.recordings.edf import EDFRecording
from skleep.recordings.edf_header import (
    ANONYMOUS_DATE,
    BY_A_MODEL,
    NO_START_TIME,
    REAL_MIDNIGHT,
    read_header,
)

NAME = "EDF+ annotations"


def read(path: Path, options: ReadOptions) -> Runs:
    header = read_header(path)
    file = EDFRecording(path, header)
    notes = file.annotations()
    runs = Runs(
        [note.text for note in notes],
        [note.onset for note in notes],
        [note.duration for note in notes],
        start=file.start,
        from_recording_start=True,
        end=file.duration if file.channels else None,
    )
    runs = only_stages(runs.all_by_model() if header.is_by_a_model else runs, options, path)
    signals = [channel.name for channel in edf_signal.stage_signals(file.channels)]
    is_annotated = len(runs.labels) > 1 and any(map(is_scored, runs.labels))
    if signals and (options.column in signals or not is_annotated):
        return replace(edf_signal.read(file, options), lights=runs.lights)
    return runs


def annotation_texts(hypnogram: Scoring) -> list[str]:
    return [f"Sleep stage {short_name(stage)}" for stage in hypnogram.stages]


def write(hypnogram: Scoring, path: Path) -> None:
    by_model = np.array(scorers_of(hypnogram) or []) == MODEL
    is_models = len(by_model) > 0 and bool(by_model.all())
    onsets, epoch = hypnogram.onsets.tolist(), hypnogram.epoch_duration
    notes: list[tuple[float, float | None, str]] = [
        (onset, epoch, text)
        for onset, text in zip(onsets, annotation_texts(hypnogram), strict=True)
    ]
    notes += [(onset, None, text) for text, onset in marks_of(hypnogram)]
    for first, stop in [] if is_models else true_runs(by_model):
        notes.append((onsets[first], (stop - first) * epoch, MODEL_LABELLED))
    write_annotations(notes, shifted(hypnogram.start, -onsets[0]), path, is_models)


def write_annotations(
    notes: Sequence[tuple[float, float | None, str]],
    start: Start,
    target: Path | io.BytesIO,
    is_models: bool = False,
) -> None:
    """Write an EDF+ file without signals, from onsets, durations and texts."""
    import edfio

    # EDF's two-digit year reaches from 1985 to 2084; outside that the date is left anonymous.
    date = start.date() if isinstance(start, dt.datetime) and 1985 <= start.year <= 2084 else None
    time = start.time() if isinstance(start, dt.datetime) else start
    remarks = [NO_START_TIME] if time is None else []
    if time and time.replace(microsecond=0) == dt.time() and date in (None, ANONYMOUS_DATE):
        remarks = [REAL_MIDNIGHT]
    header = edfio.Recording(startdate=date, additional=remarks + [BY_A_MODEL] * is_models)
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([], recording=header, starttime=time, annotations=annotations).write(target)
