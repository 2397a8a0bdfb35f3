"""A folder of extracted nights that several processes can share."""

import hashlib
import re
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from skleep._base.errors import InputError, warn
from skleep._base.files import atomic_output
from skleep._base.parallel import with_warnings
from skleep._base.types import Array
from skleep.datasets.table import covariates_of
from skleep.night.mapped_entry import MappedEntry
from skleep.recordings.identity import disk_identity
from skleep.recordings.opening import open_recording

_ENTRY = re.compile(r"[0-9a-f]{40}\.npz")
_UNFINISHED = re.compile(r"\.[0-9a-f]{32}\.part")
_ABANDONED_SECONDS = 3600
_BYTES_OF_HEADERS = 500


@lru_cache(maxsize=256)
def notify_once(folder: Path, message: str) -> None:
    """Warn the first time only, as a search asks the same of a folder in every fold."""
    warn(message)


class NightCache:
    """What one set of steps makes of whole nights. The least recently used go first."""

    def __init__(self, folder: Path, max_bytes: float, steps: str) -> None:
        self.folder, self.max_bytes, self.steps = folder, max_bytes, steps

    def fetch(self, extract: Callable[[pd.DataFrame], Array], night: pd.DataFrame) -> Array:
        """Return `extract(night)`, from the cache if it is there, with its warnings."""
        if (key := self._key(night)) is None:
            return extract(night)
        entry = self.folder / f"{key}.npz"
        found = _load(entry)
        if found is None:
            try:
                (self.folder / "locks").mkdir(parents=True, exist_ok=True)
                # The system frees the lock if its holder is killed. 256 files serve all keys.
                lock = FileLock(self.folder / "locks" / key[:2]).acquire()
            except OSError as error:
                self._warn_unusable(error)
                return extract(night)
            with lock:
                found = _load(entry)
                if found is None:
                    features, findings = with_warnings(extract, night)
                    found = features, [str(finding) for finding in findings]
                    # A file that changed while it was read may have given a mix of both versions.
                    if self._key(night) == key:
                        self._store(entry, *found)
        features, messages = found
        for message in messages:
            warn(message)
        return features

    def has_room_for(self, size: int, n_nights: int) -> bool:
        """Tell whether so many bytes fit at once, and warn if not."""
        needed = size + n_nights * _BYTES_OF_HEADERS
        if needed > self.max_bytes:
            notify_once(
                self.folder,
                f"{self.folder}: these {n_nights} nights need {needed / 1e9:.3g} GB, and do not "
                f"fit in the cache's {self.max_bytes / 1e9:.3g} GB, "
                "so each use extracts them anew. Raise cache_gb or --cache-gb.",
            )
        return needed <= self.max_bytes

    def mapped(self, night: pd.DataFrame) -> MappedEntry | None:
        """Return where a night lies that was just fetched, or None if it was not kept."""
        if (key := self._key(night)) is None:
            return None
        try:
            return MappedEntry.of(self.folder / f"{key}.npz")
        except (OSError, zipfile.BadZipFile):
            return None

    def _key(self, night: pd.DataFrame) -> str | None:
        """Return None for a recording in memory, which may change unseen."""
        if not (files := disk_identity(open_recording(night["recording"].iloc[0]))):
            return None
        identity = [self.steps, files, covariates_of(night)]
        times = night[["onset", "duration"]].to_numpy(float).tobytes()
        return hashlib.sha1(repr(identity).encode() + times).hexdigest()

    def _store(self, entry: Path, features: Array, messages: list[str]) -> None:
        try:
            with atomic_output(entry) as temporary, temporary.open("wb") as file:
                np.savez(file, features=features, warnings=np.array(messages, str))
        except InputError as error:
            self._warn_unusable(error.__cause__)
        self._evict()

    def _evict(self) -> None:
        entries = []
        for path in self.folder.iterdir():
            # Another process may remove a file at any moment.
            with suppress(OSError):
                status = path.stat()
                if _ENTRY.fullmatch(path.name):
                    entries.append((status.st_mtime_ns, status.st_size, path))
                elif (
                    _UNFINISHED.fullmatch(path.name)
                    and status.st_mtime < time.time() - _ABANDONED_SECONDS
                ):
                    path.unlink()
        total = 0
        for _, size, path in sorted(entries, reverse=True):
            total += size
            if total > self.max_bytes:
                with suppress(OSError):
                    path.unlink()

    def _warn_unusable(self, error: Any) -> None:
        reason = getattr(error, "strerror", error)
        warn(
            f"{self.folder}: the cache cannot be written ({reason}), so nights are extracted anew."
        )


def _load(entry: Path) -> tuple[Array, list[str]] | None:
    """Return None for an entry that is absent or damaged; the zip's checksum tells the latter."""
    try:
        with entry.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            found = arrays["features"], arrays["warnings"].tolist()
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        entry.touch()
    return found
