"""The files that a review leaves beside its journal, and those that it exports."""

import tempfile
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, collected_warnings
from skleep._base.files import path_from
from skleep._base.parallel import with_warnings
from skleep.datasets.naming import MANIFEST, REVIEWED
from skleep.hypnogram.formats.spreadsheet import table_text
from skleep.hypnogram.formats.table_writing import csv_text
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_hypnogram
from skleep.recordings.clock import Start
from skleep.recordings.recording import Annotation
from skleep.report.output_folder import OutputFolder
from skleep.review_app.journal import Journal, journals_in
from skleep.review_app.marks import marks_text


class ReviewOutputs:
    """Replaces only what this very review wrote, unless told to overwrite."""

    def __init__(self, folder: Path, stem: str, identity: str, overwrite: bool) -> None:
        self._folder, self._identity = OutputFolder(folder, overwrite), identity
        self.stem = stem + REVIEWED
        self.table, self.report = (folder / f"{self.stem}.{end}" for end in ("csv", "html"))
        self.marks = folder / f"{self.stem}-marks.csv"

    def check_free(self, path: Path) -> None:
        try:
            self._folder.check_free(self.stem, self._identity, [path.name])
        except InputError as error:
            raise InputError(
                f"{path}: it was edited, or is from another review, and so is not replaced. Give "
                "it as --scoring to begin a review with it, or give --overwrite or another --out."
            ) from error

    def is_table(self, path: Path | None) -> bool:
        return (
            path is not None and path.exists() and self.table.exists() and path.samefile(self.table)
        )

    def holds(self, path: Path) -> bool:
        """Tell whether a file is this review's own CSV, just as it was written."""
        return self.is_table(path) and self._folder.is_unchanged(self.stem, self.table.name)

    def adopt_table(self) -> None:
        """A review that begins with the CSV has all that is in it, and so may replace it."""
        self._folder.adopt(self.stem, self._identity, self.table.name)

    def written_table(self) -> Hypnogram | None:
        """Return the CSV's scoring, if that is there just as it was written."""
        if not self.holds(self.table):
            return None
        with collected_warnings():
            return read_hypnogram(self.table)

    @property
    def has_report(self) -> bool:
        return self._folder.is_unchanged(self.stem, self.report.name)

    def fact(self, name: str) -> Any:
        """Return the "revision" or "is_done" of the CSV that is there."""
        is_ours = self._folder.fact(self.stem, "job") == self._identity
        return self._folder.fact(self.stem, name) if is_ours else None

    def write_marks(self, marks: list[Annotation], start: Start, scorer: str | None) -> None:
        if marks or self._folder.is_unchanged(self.stem, self.marks.name):
            self._write(self.marks, marks_text(marks, start, scorer))

    def write_table(self, hypnogram: Hypnogram, journal: Journal, is_done: bool) -> None:
        # The report takes too long to follow every key, and must not be left stale.
        if self.has_report:
            self.report.unlink()
        self._write(self.table, csv_text(hypnogram))
        self._folder.note(self.stem, revision=journal.revision, is_done=is_done)

    def write_report(self, page: str) -> None:
        self._write(self.report, page)

    def write_manifest(self, own: Journal) -> None:
        """List the folder's reviewed nights for `load_epochs`, which takes one file a night."""
        self._folder.note(self.stem, fingerprint=own.fingerprint, sources=own.recordings)
        folder = self._folder.folder
        pairs = {
            f"./{stem}{REVIEWED}.csv": path_from(folder, folder / journal.recordings[0])
            for stem, journal in journals_in(folder).items()
            if len(journal.recordings) == 1 and (folder / f"{stem}{REVIEWED}.csv").exists()
        }
        # One that its user has edited, as to name the subjects, is theirs from then on.
        is_ours = self._folder.is_unchanged(MANIFEST, MANIFEST) or not (folder / MANIFEST).exists()
        if pairs and is_ours:
            text = table_text({"recording": pairs.values(), "hypnogram": pairs})
            self._folder.write(MANIFEST, MANIFEST, {MANIFEST: text})

    def _write(self, path: Path, text: str) -> None:
        self.check_free(path)
        self._folder.write(self.stem, self._identity, {path.name: text})


def exported(hypnogram: Hypnogram, suffix: str) -> tuple[bytes, list[str]]:
    """Return a scoring file's content, and what its format could not keep."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"scoring{suffix}"
        _, notes = with_warnings(hypnogram.write, path, source=path)
        return path.read_bytes(), [note.text for note in notes]
