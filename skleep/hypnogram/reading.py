"""Recognise a scoring file by its content, and read it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

from skleep._base.errors import InputError, quoted, warn
from skleep._base.files import existing_file
from skleep.hypnogram.epoch_grid import to_hypnogram
from skleep.hypnogram.formats import (
    alice,
    domino,
    dreams,
    edf_annotations,
    elan,
    in_memory,
    json_list,
    luna,
    luna_xml,
    mne_annotations,
    nox,
    npy,
    nsrr,
    polyman,
    profusion,
    remlogic,
    rml,
    scoringhero,
    snooz,
    stanford,
    value_list,
    visbrain,
    wonambi,
    yasa_hypnogram,
)
from skleep.hypnogram.formats.coding import Coding, looks_like_stage
from skleep.hypnogram.formats.document import Document, NoScoringError, cell
from skleep.hypnogram.formats.runs import ReadOptions, Runs
from skleep.hypnogram.formats.tables import table
from skleep.hypnogram.formats.tables.signal_sniffing import refuse_signal
from skleep.hypnogram.formats.timed_rows import find_header
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.recordings.edf_header import is_edf

_XML_FORMATS = (profusion, nsrr, rml, luna_xml, wonambi)
_NOT_IN_ROWS = (npy, scoringhero, yasa_hypnogram, json_list)
# The most particular first: most of these are also tables of some kind.
_IN_ROWS = (stanford, dreams, elan, visbrain, snooz, domino, nox, remlogic, polyman, luna, alice)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_FILE_NAME = re.compile(r".+\.[A-Za-z]\w{1,5}")
_SAMPLED_ROWS = 50


def read_hypnogram(
    path: Any,
    *,
    coding: Coding = None,
    column: str | None = None,
    epoch_duration: float = 30,
    n_stages: int | None = None,
    timing: str | None = None,
    sfreq: float | None = None,
) -> Hypnogram:
    """Read a scoring, whose format is recognised by its content.

    It reads EDF+ annotations, tables and lists as text or xlsx, and the exports of scoring
    programs; the manual's page on formats lists them. Epochs without a row, movement and artefact
    are "?". Stages 3 and 4 are merged into N3.

    Parameters
    ----------
    path : str, path-like, list, array, Series, DataFrame, Raw, Annotations or yasa.Hypnogram
        The file, or an object that holds the stages. A Series or a DataFrame is read as a table,
        with its index unless that only counts the rows. The onsets of the annotations of an
        `mne.io.Raw` count from its first sample, even if it is cropped.
    coding : {"aasm", "rk", "dreams", "ucddb", "usleep", "alice"} or dict, default=None
        What numbers mean, bare or as in "stage_4". It is never guessed, and is needed unless the
        format or a BIDS sidecar fixes it. A dict adds to that: from a code or label to a stage,
        to "?", or to "event" for rows that are to be left out.
    column : str, default=None
        In a table with several stage columns, the name of one, or its number counted from 1.
        In one with several subjects, scorers or runs, which to read, as in "subject=P01". Or a
        workbook's sheet, an EDF file's signal, or the rater in Wonambi's XML. Join several
        choices with commas.
    epoch_duration : float, default=30
        The length of an epoch, in seconds. A file whose times do not fit it keeps its own.
    n_stages : {5, 4, 3, 2}, default=None
        Merge the stages into this set. By default the file's set is kept.
    timing : {"epochs", "changes", "ends"}, default=None
        What a row is, for a file that reads two ways: one epoch; a stage that holds until the
        next row; or a stage that ends at its time.
    sfreq : float, default=None
        In Hz, the rate of sample numbers, or the values a second of a list without times.

    Returns
    -------
    Hypnogram
        With the file's start time, offset, lights, probabilities and scorers, where it has them.

    Raises
    ------
    InputError
        If the file is no scoring, is damaged, or reads two ways. The message names the remedy.

    Warns
    -----
    SkleepWarning
        If something had to be assumed or moved, or most of the epochs come out unscored.

    See Also
    --------
    Hypnogram : The result, whose `write` saves it in another format.
    load_epochs : Read the scorings of many nights, aligned to their recordings.

    Examples
    --------
    >>> from pathlib import Path
    >>> from skleep import read_hypnogram
    >>> _ = Path("night.txt").write_text("0\\n1\\n4\\n5\\n")
    >>> read_hypnogram("night.txt", coding="rk").stages.tolist()
    ['W', 'N1', 'N3', 'REM']
    """
    options = ReadOptions(
        coding=coding,
        column=column,
        epoch_duration=epoch_duration,
        n_stages=n_stages,
        timing=timing,
        sfreq=sfreq,
    )
    return read_with(path, options)


def read_with(source: Any, options: ReadOptions, name: str | None = None) -> Hypnogram:
    """Return a hypnogram that may be changed. `name` is for stages in memory, in messages."""
    if isinstance(source, Hypnogram):
        return source.coarsen(options.n_stages or source.n_stages)
    if isinstance(source, in_memory.KINDS):
        name = name or f"The {type(source).__name__} of stages"
        cells = in_memory.as_table(source, name)
        if cells.shape[1] > 1:
            return _in_rows(in_memory.as_document(cells, name), options).hypnogram()
        return to_hypnogram(in_memory.read_column(cells, options, name), options, name)
    if yasa_hypnogram.is_yasa_object(source):
        return to_hypnogram(yasa_hypnogram.read_object(source), options, "The YASA hypnogram")
    if not isinstance(source, str | PathLike) and hasattr(source, "orig_time"):
        runs = mne_annotations.read(source, options)
        hypnogram = to_hypnogram(runs, options, "The annotations")
        hypnogram._annotated_from = float(np.min(runs.onsets))
        return hypnogram
    if hasattr(source, "annotations") and hasattr(source, "first_time"):
        return to_hypnogram(mne_annotations.read(source, options), options, "The Raw's annotations")
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"{name or 'The scoring'} is a {type(source).__name__}. Give a path, a list or "
            "table of stages, MNE's annotations or a Hypnogram."
        )
    return recognise(existing_file(source), options).hypnogram()


@dataclass(frozen=True)
class ScoringFile:
    """A file whose format is known, and which need not be parsed again to be read."""

    path: Path
    options: ReadOptions
    reader: ModuleType
    # What the reader's `read` takes.
    content: Any

    def runs(self) -> Runs:
        # Damaged numbers overflow on the way, and are refused once they are times.
        with np.errstate(all="ignore"):
            try:
                return self.reader.read(self.content, self.options)
            except OverflowError as error:
                raise InputError(
                    f"{self.path}: a time in it is impossibly large. Correct that row."
                ) from error

    def hypnogram(self) -> Hypnogram:
        return to_hypnogram(self.runs(), self.options, str(self.path))


def recognise(file: Path, options: ReadOptions) -> ScoringFile:
    if is_edf(file):
        return ScoringFile(file, options, edf_annotations, file)
    if mne_annotations.matches(file):
        return ScoringFile(file, options, mne_annotations, file)
    refuse_signal(file)
    document = Document(file)
    if document.xml is not None:
        return _first_match(_XML_FORMATS, document, options) or _raise_no_stages(document)
    sheets = document.sheets
    return _in_rows(sheets[0], options) if len(sheets) == 1 else _among_sheets(sheets, options)


def _first_match(
    readers: tuple[ModuleType, ...], document: Document, options: ReadOptions
) -> ScoringFile | None:
    reader = next((reader for reader in readers if reader.matches(document)), None)
    return None if reader is None else ScoringFile(document.path, options, reader, document)


def _in_rows(document: Document, options: ReadOptions) -> ScoringFile:
    return _recognised_rows(document, options) or _raise_no_stages(document)


def _recognised_rows(document: Document, options: ReadOptions) -> ScoringFile | None:
    file = document.path
    if _holds_statistics(document):
        raise NoScoringError(
            f"{file}: it holds the statistics of nights, not their stages. Give a night's own file."
        )
    if _header_of(document)[:3] == ["onset", "duration", "mark"]:
        raise NoScoringError(
            f"{file}: it holds a review's marks, not its stages. Give the night's reviewed CSV."
        )
    if found := _first_match(_NOT_IN_ROWS, document, options):
        return found
    if _lists_nights(document):
        raise NoScoringError(f"{file}: it lists nights, not their stages. Give a night's own file.")
    if found := _first_match(_IN_ROWS, document, options):
        return found
    if content := table.find_table(document, options):
        return ScoringFile(file, options, table, content)
    is_list = value_list.matches(document, options)
    return ScoringFile(file, options, value_list, document) if is_list else None


def _raise_no_stages(document: Document) -> NoReturn:
    raise NoScoringError(
        f"{document.path}: no sleep stages were found in it, in any known layout. Save it as CSV "
        "with the columns 'onset' (seconds) and 'stage' (W, N1, N2, N3, REM), or name a table's "
        "column of stages with column= or --column."
    )


def _among_sheets(sheets: list[Document], options: ReadOptions) -> ScoringFile:
    """Take the sheet that `column` names, or else the first that has a night's stages."""
    choices = [] if options.column is None else [c.strip() for c in str(options.column).split(",")]
    for sheet in sheets:
        if sheet.sheet in choices and not sheet.sheet.isdecimal():
            choices.remove(sheet.sheet)
            return _in_rows(sheet, replace(options, column=",".join(choices) or None))
    found = [(sheet, one) for sheet in sheets if (one := _recognised_rows(sheet, options))]
    # Notes may explain the stages, and a summary counts them. Each names a stage once.
    nights = [(sheet, one) for sheet, one in found if _repeats_a_stage(sheet, options)] or found[:1]
    if not nights:
        _raise_no_stages(sheets[0])
    (first, scoring), *others = nights
    if rivals := [sheet.sheet for sheet, _ in others if sheet.rows[:1] == first.rows[:1]]:
        warn(
            f"{first.path}: its sheet {first.sheet!r} is read, and {quoted(rivals)} has the same "
            "layout. Choose one with column= or --column."
        )
    return scoring


def _repeats_a_stage(sheet: Document, options: ReadOptions) -> bool:
    cells = Counter(cell for row in sheet.rows for cell in enumerate(row))
    return any(n > 2 and looks_like_stage(text, options.coding) for (_, text), n in cells.items())


def _holds_statistics(document: Document) -> bool:
    """skleep's summaries lie among the scorings, and their counts would pass for stage codes."""
    header = _header_of(document)
    return header[0] == "file" and ("TST" in header or "error" in header)


def is_manifest(file: Path) -> bool:
    """Tell whether a file lists scorings. Reading one that is damaged will say what is wrong."""
    try:
        return file.suffix.lower() in _TABLE_SUFFIXES and any(
            map(_lists_nights, Document(existing_file(file)).sheets)
        )
    except InputError:
        return False


def _lists_nights(document: Document) -> bool:
    """A manifest lies among them too. Its column of scorings holds the names of files."""
    found = find_header(document, files="hypnogram|scoring")
    if found is None:
        return False
    position, columns = found
    cells = [cell(row, columns["files"]) for row in document.rows[position + 1 :][:_SAMPLED_ROWS]]
    return sum(map(bool, map(_FILE_NAME.fullmatch, cells))) > len(cells) / 2


def _header_of(document: Document) -> list[str]:
    return document.text.partition("\n")[0].strip().split(",")
