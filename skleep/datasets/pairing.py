"""Pair the recordings of a folder with their scorings."""

import re
from pathlib import Path

from skleep._base.errors import InputError

_SLEEP_EDF = re.compile(r"^([A-Z]{2}\d{3})(\d[A-Z])\w(?![A-Za-z0-9])")


def subject_of(recording: Path) -> str:
    """Return the subject that a recording's name gives."""
    match = _SLEEP_EDF.match(recording.name)
    return match[1] if match else recording.stem.removesuffix("-PSG")


def pair_folder(folder: Path) -> list[tuple[Path, Path]]:
    """Return (recording, scoring) pairs, or raise naming every file that has no partner."""

    def by_night(suffix: str) -> dict[str, Path]:
        files = sorted(folder.rglob(f"*{suffix}"))
        return {_SLEEP_EDF.sub(r"\1\2", file.name.removesuffix(suffix)): file for file in files}

    recordings, scorings = by_night("-PSG.edf"), by_night("-Hypnogram.edf")
    alone = [(recordings | scorings)[night] for night in sorted(recordings.keys() ^ scorings)]
    if alone:
        raise InputError(
            f"{folder}: no partner for {', '.join(file.name for file in alone)}. "
            "Add the missing files, or list the pairs in a manifest."
        )
    if not recordings:
        raise InputError(f"{folder}: no recordings in it. Give the folder with the EDF files.")
    return [(recordings[night], scorings[night]) for night in recordings]
