"""Know a recording again."""

import re
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skleep._base.files import checksum, file_identity
from skleep._base.memo import remembered
from skleep.recordings.bids.inheritance import identities_of
from skleep.recordings.content import Content, PackedContent, is_gzip
from skleep.recordings.edf_header import is_edf, read_header
from skleep.recordings.opening import open_recording
from skleep.recordings.recording import Recording

# Stands for all nights of that study, which are known by their names.
SLEEP_EDF_CASSETTE = "sleep-edf-cassette"
_CASSETTE_NAME = re.compile(r"SC4\d{3}[EFG]")
# Cohorts of which a model may have learned some nights, with their titles and their files' names.
# Those of DOD are random, and tell nothing.
_COHORTS = {
    "sleep_edf": ("Sleep-EDF", re.compile(_CASSETTE_NAME.pattern + r"|ST7\d{3}J")),
    "shhs": ("SHHS", re.compile(r"shhs[12]-\d{6}")),
    "mesa": ("MESA", re.compile(r"mesa-sleep-\d{4}")),
    "mros": ("MrOS", re.compile(r"mros-visit[12]-[a-z]{2}\d{4}")),
    "mass": ("MASS", re.compile(r"01-0[1-5]-\d{4}[ _]PSG")),
}
_MIDDLE_BYTES = 65536
_JOURNAL_PROBES = 8
_JOURNAL_PROBE_BYTES = 4096


def disk_identity(recording: Recording) -> tuple[Hashable, ...] | None:
    """Return what changes when its files or sidecars do, or None if it is not wholly on disk."""
    if not recording.is_on_disk:
        return None
    return tuple(map(tuple, identities_of([*recording.files, *recording.sidecars])))


def training_fingerprints(recording: Recording) -> list[str]:
    """Return what a model keeps of a recording that it is fitted on: one hash, or none.

    It is of samples, which renaming, anonymising or packing the file leaves alone.
    """
    files = _existing_files(recording)
    return [_hash_of_middle(_largest(files))] if files else []


def is_among(source: Any, trained_on: Collection[str]) -> bool:
    """Tell whether a model with these fingerprints, or of these cohorts, learned from a recording.

    Its file need not be there, as stored features only name their nights.
    """
    files = _named_files(source)
    if SLEEP_EDF_CASSETTE in trained_on and any(_CASSETTE_NAME.match(file.name) for file in files):
        return True
    if not isinstance(source, Recording) and not files[0].is_file():
        return False
    files = _existing_files(open_recording(source))
    return any(_hash_of_middle(file) in trained_on for file in files)


def cohort_of(source: Any, trained_on: Collection[str]) -> tuple[str, str] | None:
    """Return the key and the title of a recording's cohort, if a model learned from that."""
    for key, (title, pattern) in _COHORTS.items():
        if key in trained_on and any(pattern.match(file.name) for file in _named_files(source)):
            return key, title
    return None


def journal_fingerprint(files: Sequence[Path]) -> str:
    """Hash samples too, but in the way that review journals hold."""
    path = _largest(files)
    size, probes = path.stat().st_size, []
    with path.open("rb") as file:
        for position in np.linspace(size // 2, size, _JOURNAL_PROBES, endpoint=False):
            file.seek(int(position))
            probes.append(file.read(_JOURNAL_PROBE_BYTES))
    return checksum(b"".join(probes))


def _named_files(source: Any) -> list[Path]:
    return source.files if isinstance(source, Recording) else [Path(str(source))]


def _existing_files(recording: Recording) -> list[Path]:
    """A Raw in memory may outlive its file."""
    return [file for file in recording.files if file.is_file()]


def _largest(files: Sequence[Path]) -> Path:
    return max(files, key=lambda file: file.stat().st_size)


def _hash_of_middle(path: Path) -> str:
    def hashed(content: Content, size: int) -> str:
        with content.glance() as read_at:
            return checksum(read_at(size // 2, _MIDDLE_BYTES))[:16]

    if not (is_gzip(path) and is_edf(path)):
        return hashed(Content(path), path.stat().st_size)
    # Half of it has to be unpacked, and every fold asks again.
    key = "hash of middle", *file_identity(path)
    return remembered(key, lambda: hashed(PackedContent(path), read_header(path).file_bytes))
