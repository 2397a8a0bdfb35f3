"""The nights of a study among skleep's outputs: each once, and reviewed if it has been."""

import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from skleep.datasets.listing import files_within
from skleep.datasets.naming import MANIFEST, REVIEWED, UNREVIEWED
from skleep.report.output_folder import OutputFolder

_REVIEW, _OTHER, _KEPT_COPY = range(3)


def is_own_manifest(file: Path) -> bool:
    """One that its user has edited lists the nights that they want."""
    return file.name == MANIFEST and _records_of(file).is_unchanged(MANIFEST, MANIFEST)


def outputs_in(folder: Path) -> list[Path]:
    """Return the scorings that `score` and `review` wrote into one folder."""
    records = OutputFolder(folder, overwrite=False)
    files = sorted(folder.glob("*.csv"))
    written = [file for file in files if _is_review(file) or records.recordings_of(file.stem)]
    return [*written, *sorted((folder / UNREVIEWED).glob("*.csv"))]


def unreviewed_within(folder: Path) -> list[Path]:
    """Return how each night stood before its review, for every review's folder in or under one."""
    folders = {folder, *(file.parent for file in files_within(folder)), *folder.glob("*/")}
    return [file for one in sorted(folders) for file in sorted((one / UNREVIEWED).glob("*.csv"))]


def place_in_study(scoring: Path) -> Path:
    """Return a key that sorts a night that nobody has begun among its folder's other nights."""
    return scoring.parents[2] / scoring.name if scoring.parent.match(UNREVIEWED) else scoring


def night_name(scoring: Path) -> str:
    return scoring.stem.removesuffix(REVIEWED)


def superseded(scorings: Iterable[Path], by_model: set[Path]) -> set[Path]:
    """Return those whose night has a later scoring among them.

    A review takes the place of the scoring that is all `by_model`, and each takes the place of
    the copy that a review keeps of a night that nobody has begun.
    """
    outputs, related = [_Output.of(file) for file in scorings], defaultdict(list)
    for output in outputs:
        for key in output.keys:
            related[key].append(output)

    def gives_way(output: _Output, to: _Output) -> bool:
        if not (to.fingerprint or to.rank == _REVIEW) or to.rank >= output.rank:
            return False
        return (output.rank == _KEPT_COPY or output.file in by_model) and output.is_of_night(to)

    return {
        output.file
        for output in outputs
        if any(gives_way(output, other) for key in output.keys for other in related[key])
    }


class _Output(NamedTuple):
    file: Path
    rank: int
    # Both are known only of what skleep's commands wrote.
    fingerprint: str | None
    recordings: tuple[str, ...]

    @classmethod
    def of(cls, file: Path) -> "_Output":
        records = _records_of(file)
        rank = (
            _KEPT_COPY if file.parent.match(UNREVIEWED) else _REVIEW if _is_review(file) else _OTHER
        )
        return cls(
            file, rank, records.fact(file.stem, "fingerprint"), records.recordings_of(file.stem)
        )

    @property
    def keys(self) -> list[str]:
        return [night_name(self.file), *filter(None, [self.fingerprint])]

    def is_of_night(self, other: "_Output") -> bool:
        """A renamed recording is gone from its old place, and a copy is not."""
        is_namesake = night_name(self.file) == night_name(other.file)
        if self.fingerprint is None or other.fingerprint is None:
            return is_namesake
        is_there = [all(map(os.path.exists, one.recordings)) for one in (self, other)]
        is_renamed = self.recordings == other.recordings or is_there[0] != is_there[1]
        return self.fingerprint == other.fingerprint and (is_namesake or is_renamed)


def _is_review(file: Path) -> bool:
    return file.stem.endswith(REVIEWED)


def _records_of(file: Path) -> OutputFolder:
    return OutputFolder(file.parent, overwrite=False)
