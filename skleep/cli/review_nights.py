"""Match the recordings of `skleep review` with their reviews and their scorings."""

import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from skleep._base.errors import InputError, quoted
from skleep._base.files import resolved_from
from skleep.cli.inputs import Night
from skleep.cli.output import UsageError, say
from skleep.cli.output_names import output_names, sources_of
from skleep.datasets.naming import night_key
from skleep.datasets.pairing import sort_files, the_scoring
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.recordings.identity import journal_fingerprint
from skleep.recordings.opening import open_recording
from skleep.review_app.journal import Journal, journals_in
from skleep.review_app.settings import NightFiles, Settings


def scorer_folder(scorer: str, out: Path) -> Path:
    """Names that differ in case are one scorer's, as they are one folder on macOS and Windows."""
    known = (path for path in sorted(out.glob("*/")) if path.name.casefold() == scorer.casefold())
    return next(known, out / scorer)


def nights_to_review(
    recordings: list[Night], arguments: Namespace, settings: Settings
) -> list[NightFiles]:
    names = output_names(recordings, _begun(recordings, settings.folder), overwrite=False)
    stems = [name.stem for name in names]
    scorings, others = (
        _one_for_each(_scorer_or_path(given, arguments.out), recordings, stems, settings.reading)
        for given in (arguments.scoring, arguments.against)
    )
    return [
        NightFiles(files, name.stem, name.label, scoring, other)
        for files, name, scoring, other in zip(recordings, names, scorings, others, strict=True)
    ]


def _begun(recordings: list[Night], folder: Path) -> dict[str, tuple[str, ...]]:
    """Return each review's recording. One that is gone is known again by its samples."""
    journals = journals_in(folder)
    begun = {stem: resolved_from(folder, journal.recordings) for stem, journal in journals.items()}
    lost: dict[str, Journal] = {
        stem: journals[stem] for stem, files in begun.items() if not all(map(os.path.exists, files))
    }
    for night in recordings:
        if not lost or sources_of(night) in begun.values():
            continue
        try:
            fingerprint = journal_fingerprint(open_recording(night).files)
        except InputError:
            # It says what is wrong with it when it is opened.
            continue
        stems = [stem for stem, journal in lost.items() if journal.fingerprint == fingerprint]
        # Of copies of one recording, the one that had this name.
        stems.sort(key=lambda stem: Path(begun[stem][0]).name != night[0].name)
        if stems:
            say(f"{night[0]} was at {begun[stems[0]][0]}. Its review, {stems[0]}, goes on.")
            begun[stems[0]] = sources_of(night)
            del lost[stems[0]]
    return begun


def _scorer_or_path(given: Path | None, out: Path) -> Path | None:
    if given is None:
        return None
    of_scorer = scorer_folder(str(given), out.expanduser())
    return of_scorer if of_scorer.is_dir() and not given.exists() else given.expanduser()


def _one_for_each(
    scoring: Path | None, recordings: list[Night], stems: list[str], options: ReadOptions
) -> Sequence[Path | None]:
    if scoring is not None and scoring.is_dir():
        return _scorings_within(scoring, recordings, stems, options)
    if scoring is not None and len(recordings) > 1:
        raise UsageError(f"{scoring}: one scoring cannot be of several nights. Give their folder.")
    return [scoring] * len(recordings)


def _scorings_within(
    folder: Path, nights: list[Night], stems: list[str], options: ReadOptions
) -> list[Path]:
    """Find each night's by the name of its outputs, or else by the name of its recording."""
    _, scorings = sort_files(folder, options)
    files = sorted(scorings)
    keys = [night_key(night[0]) for night in nights]
    found = []
    for night, stem, key in zip(nights, stems, keys, strict=True):
        matches = [file for file in files if night_key(file) == night_key(Path(f"{stem}.csv"))]
        if keys.count(key) == 1:
            matches = matches or [file for file in files if night_key(file) == key]
        beside = [file for file in files if file.parent.resolve() == night[0].parent.resolve()]
        matches = matches or [file for file in beside if night_key(file) == key]
        if (scoring := the_scoring(matches, options)) is None:
            cause = (
                f"several scorings, {quoted(f.name for f in matches)}," if matches else "no scoring"
            )
            raise InputError(
                f"{folder}: it has {cause} for {night[0]}. Rename a scoring to fit it, or review "
                "that night by itself."
            )
        found.append(scoring)
    return found
