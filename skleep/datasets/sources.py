"""Turn a folder, a manifest or a list of pairs into a list of scored nights."""

from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from skleep._base.errors import InputError, MissingFileError, quoted
from skleep.datasets.pairing import pair_folder, subject_of

_ALIASES = {"psg": "recording", "edf": "recording", "scoring": "hypnogram"}
_NUMERIC = ("offset", "lights_off", "lights_on")


@dataclass(frozen=True)
class ScoredNight:
    """One row of a manifest. Times are seconds from the start of the recording."""

    recording: Path
    hypnogram: Path
    subject: Any
    offset: float | None = None
    lights_off: float | None = None
    lights_on: float | None = None


def list_nights(source: Any) -> list[ScoredNight]:
    if isinstance(source, pd.DataFrame):
        nights = _from_manifest(source, Path(), "The manifest")
    elif not isinstance(source, str | PathLike):
        nights = _from_pairs(source)
    elif (path := Path(source).expanduser()).is_dir():
        nights = _from_pairs(pair_folder(path))
    elif path.exists():
        nights = _from_manifest(_read_manifest(path), path.parent, str(path))
    else:
        raise MissingFileError(f"{path}: no such folder or manifest. Check the path.")
    if not nights:
        raise InputError("No nights were given. List at least one recording with its hypnogram.")
    for recording, count in Counter(night.recording.resolve() for night in nights).items():
        if count > 1:
            raise InputError(
                f"{recording}: listed {count} times, which would put the same epochs on both "
                "sides of a split. List each recording once."
            )
    return nights


def _from_pairs(pairs: Any) -> list[ScoredNight]:
    nights = []
    for pair in pairs:
        if isinstance(pair, str | PathLike) or len(pair) != 2:
            raise InputError(f"{pair}: not a pair. Give a list of (recording, hypnogram) paths.")
        recording, hypnogram = (Path(path).expanduser() for path in pair)
        nights.append(ScoredNight(recording, hypnogram, subject_of(recording)))
    return nights


def _read_manifest(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, sep=None, engine="python", dtype=str, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{path}: not a manifest ({error}). Give a CSV file.") from error


def _from_manifest(table: pd.DataFrame, folder: Path, source: str) -> list[ScoredNight]:
    table = table.rename(columns=lambda name: str(name).strip().casefold().replace(" ", "_"))
    table = table.rename(columns={old: new for old, new in _ALIASES.items() if new not in table})
    if missing := [name for name in ("recording", "hypnogram") if name not in table]:
        raise InputError(
            f"{source}: it lacks the column {quoted(missing)}. A manifest has the columns "
            "'recording', 'hypnogram' and 'subject'; or give the folder that holds the nights."
        )
    nights = []
    for number, row in enumerate(table.to_dict("records"), 1):
        given = {name: value for name, value in row.items() if pd.notna(value) and value != ""}
        for name in ("recording", "hypnogram", "subject"):
            if name in row and name not in given:
                raise InputError(f"{source}: night {number} has no {name}. Fill it in.")
        recording, hypnogram = (
            folder / Path(str(given[name]).replace("\\", "/")).expanduser()
            for name in ("recording", "hypnogram")
        )
        try:
            times = {k: float(str(given[k]).replace(",", ".")) for k in _NUMERIC if k in given}
        except ValueError as error:
            raise InputError(
                f"{source}: night {number} has a time that is not a number ({error}). "
                f"Give {quoted(_NUMERIC)} in seconds from the start of the recording."
            ) from error
        subject = given["subject"] if "subject" in given else subject_of(recording)
        nights.append(ScoredNight(recording, hypnogram, subject, **times))
    return nights
