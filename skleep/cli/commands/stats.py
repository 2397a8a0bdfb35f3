"""`skleep stats`."""

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, warn
from skleep._base.files import write_text
from skleep._base.findings import GRADES
from skleep._base.parallel import with_warnings
from skleep._base.progress import progress
from skleep.cli.inputs import expanded
from skleep.cli.output import UsageError, check_writable, print_json, say
from skleep.cli.reading import given_lights, reading_arguments
from skleep.cli.study import (
    is_own_manifest,
    night_name,
    outputs_in,
    place_in_study,
    superseded,
    unreviewed_within,
)
from skleep.cli.tables import is_bound, statistics_text
from skleep.datasets.alignment import onsets_in
from skleep.datasets.bedtime import manifest_switches, recording_marks, with_recording_lights
from skleep.datasets.manifest import read_manifest
from skleep.datasets.pairing import sort_files
from skleep.datasets.sources import ScoredNight, manifest_rows
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.intervals import BOUNDS, interval_columns
from skleep.hypnogram.moments import Moments, Timeline, given_switches
from skleep.hypnogram.reading import is_manifest, read_with
from skleep.hypnogram.stages import UNSCORED
from skleep.recordings.clock import shifted
from skleep.recordings.opening import open_recording
from skleep.recordings.recording import Recording

_NOT_SHOWN = ("file", "subject", "period", "transition_matrix", "warnings", "error", "night")
# After the released columns, which programs may count on being in their places.
_LAST_COLUMNS = (
    *("error", "model_labelled", "subject"),
    *("night", "model", "verdict", "reviewed_by", "reviewed", "share_reviewed"),
)


def run(arguments: Namespace) -> int:
    options, lights = ReadOptions(**reading_arguments(arguments)), given_lights(arguments)

    def scorings_within(path: Path) -> Iterable[Path]:
        if path.is_dir():
            return [*sort_files(path, options)[1], *unreviewed_within(path)]
        return [path]

    found = (expanded(given, scorings_within, "scorings") for given in arguments.files)
    in_order = (file for group in found for file in sorted(group, key=place_in_study))
    out, files = arguments.out, list(dict.fromkeys(in_order))
    nights = [night for file in files for night in _nights_in(file)]
    if out:
        inputs = [*files, *(night.hypnogram for night in nights)]
        if out.exists() and any(file.exists() and out.samefile(file) for file in inputs):
            raise UsageError(f"{out}: this is one of the scorings. Give another name.")
        check_writable(out, arguments.overwrite)
    rows = [
        row
        for night in progress(nights, "Scorings", len(nights))
        for row in _rows(night, options, lights, arguments.ignore_lights)
    ]
    named = {given.expanduser() for given in arguments.files}
    rows = _each_night_once(rows, named)
    failed = sum(row["error"] is not None for row in rows)
    if out:
        flat = [{key: row[key] for key in row if key != "transition_matrix"} for row in rows]
        last = [name for name in _LAST_COLUMNS if any(name in row for row in rows)]
        write_text(out, statistics_text(flat, last))
    if arguments.json:
        print_json({"scorings": rows, "failed": failed})
    elif out:
        print(out)
    elif failed < len(rows):
        print(_as_text([row for row in rows if row["error"] is None]))
    return 1 if failed else 0


def _nights_in(file: Path) -> list[ScoredNight]:
    if not is_manifest(file):
        return [ScoredNight(file, file)]
    nights = manifest_rows(read_manifest(file, "hypnogram"), file.parent, str(file), ("hypnogram",))
    if not is_own_manifest(file):
        return nights
    # A review lists only what is fit to train on, and the study has the other nights too.
    listed = {night.hypnogram for night in nights}
    others = [ScoredNight(one, one) for one in outputs_in(file.parent) if one not in listed]
    return sorted([*nights, *others], key=lambda night: place_in_study(night.hypnogram))


def _each_night_once(rows: list[dict[str, Any]], named: set[Path]) -> list[dict[str, Any]]:
    """A file that was named by itself stays."""
    files = {Path(row["file"]) for row in rows}
    by_model = files - {Path(row["file"]) for row in rows if not row.pop("is_models", False)}
    dropped = superseded(files, by_model) - named
    return [row for row in rows if Path(row["file"]) not in dropped]


def _rows(
    night: ScoredNight, options: ReadOptions, lights: list[Moments], ignore_lights: bool
) -> list[dict[str, Any]]:
    file = night.hypnogram
    subject = {} if night.subject is None else {"subject": night.subject}
    try:
        hypnogram, notes = with_warnings(_read, night, options, lights, ignore_lights, source=file)
    except InputError as error:
        say(f"error: {error}")
        return [{"file": str(file), "error": str(error), **subject}]
    for note in notes:
        warn(note)
    return [
        {
            "file": str(file),
            "period": None if period is hypnogram else number,
            "epochs": len(period),
            "lights_off": period.lights_off,
            "lights_on": period.lights_on,
            **period.statistics(),
            "warnings": " ".join(note.text for note in notes),
            "error": None,
            "model_labelled": int(period._model_labelled.sum()),
            **subject,
            "night": night_name(file),
            **_how_it_was_made(period),
            **interval_columns(period.intervals()),
            "is_models": bool(np.all(hypnogram._model_labelled | (hypnogram.stages == UNSCORED))),
        }
        for number, period in enumerate(hypnogram.sleep_periods(), 1)
    ]


def _how_it_was_made(period: Hypnogram) -> dict[str, Any]:
    reviewed = 0 if period.reviewed is None else int(period.reviewed.sum())
    verdicts = () if period._verdicts is None else set(period._verdicts) - {""}
    return {
        "model": period._origin.model,
        "verdict": max(map(str, verdicts), key=GRADES.index, default=None),
        "reviewed_by": period._origin.reviewed_by,
        "reviewed": reviewed,
        "share_reviewed": reviewed / len(period),
    }


def _read(
    night: ScoredNight, options: ReadOptions, lights: list[Moments], ignore_lights: bool
) -> Hypnogram:
    """The manifest's lights come first, then the command's, the scoring's and the recording's."""
    hypnogram, name = read_with(night.hypnogram, night.reading(options)), night.scoring_name
    if ignore_lights:
        hypnogram.lights_off = hypnogram.lights_on = None
    listed = (night.lights_off, night.lights_on)
    off, on = (flag if cell is None else None for flag, cell in zip(lights, listed, strict=True))
    first = float(hypnogram.onsets[0]) if night.offset is None else night.offset
    onsets = hypnogram.onsets - hypnogram.onsets[0] + first
    timeline: Recording | Timeline = Timeline(
        name, shifted(hypnogram.start, -first), first + hypnogram.duration
    )
    marks = []
    has_given_lights = any(time is not None for time in (*lights, *listed))
    # A manifest's recording need be at hand only to place lights that are given.
    names_a_recording = night.recording != night.hypnogram
    if names_a_recording and (has_given_lights or Path(str(night.recording)).exists()):
        timeline = recording = open_recording(night.recording)
        marks = [] if ignore_lights else recording_marks(hypnogram, recording)
        if marks or has_given_lights:
            onsets = onsets_in(recording, hypnogram, night.offset, name)
    given = sorted(manifest_switches(night, timeline) + given_switches(timeline, off, on))
    return with_recording_lights(hypnogram, onsets, marks, given, name)


def _as_text(rows: list[dict[str, Any]]) -> str:
    """One column a scoring or sleep period, as the figures are many."""
    files = {row["file"] for row in rows}
    names_differ = len({Path(file).name for file in files}) == len(files)
    figures, uses = {}, Counter[str]()
    for row in rows:
        name = Path(row["file"]).name if names_differ else row["file"]
        heading = f"{name} ({row['period']})" if row["period"] else name
        # A manifest may list a scoring once for each of its naps or subjects.
        uses[heading] += 1
        if uses[heading] > 1:
            heading += f" [{uses[heading]}]"
        figures[heading] = {
            key: _cell(row, key) for key in row if key not in _NOT_SHOWN and not is_bound(key)
        }
    table = pd.DataFrame(figures).fillna("-")
    unsaid = [name for name in ("model", "verdict", "reviewed_by") if set(table.loc[name]) == {"-"}]
    return (
        f"{table.drop(unsaid).to_string()}\n\nTimes are minutes, the lights are in seconds, and "
        "model_labelled and reviewed are epochs.\nIn brackets are 90 % intervals for what one "
        "expert would have scored, where a model has."
    )


def _cell(row: dict[str, Any], key: str) -> str:
    def shown(value: Any) -> str:
        return "-" if pd.isna(value) else f"{value:.1f}".removesuffix(".0")

    if isinstance(row[key], str):
        return str(row[key])
    if key == "share_reviewed":
        return f"{row[key]:.1%}"
    lower, upper = (row.get(f"{key}_{bound}", math.nan) for bound in BOUNDS)
    return shown(row[key]) + (f" ({shown(lower)} to {shown(upper)})" if lower < upper else "")
