"""What `skleep score` has written into a folder, so that it can resume and never overwrite.

Each output's checksum is recorded before the output is written. A file that matches its record
is ours; any other is the user's.
"""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError
from skleep._base.files import write_text

_FOLDER = ".skleep"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Ledger:
    def __init__(self, folder: Path, overwrite: bool) -> None:
        self.folder, self.overwrite = folder, overwrite

    def finished(self, stem: str, job: Any, names: list[str]) -> dict[str, Any] | None:
        """Return the summary row, if this very job has already written all its files."""
        entry = self._entry(stem)
        done = entry.get("job") == job and all(self._is_ours(name, entry) for name in names)
        return entry["row"] if done and not self.overwrite else None

    def is_unchanged(self, stem: str, name: str) -> bool:
        """Tell whether a file is there just as it was written."""
        return self._is_ours(name, self._entry(stem))

    def check_free(self, stem: str, job: Any, names: list[str]) -> None:
        """Raise if writing would replace anything but this job's own files."""
        entry = self._entry(stem)
        for name in names:
            own = entry.get("job") == job and self._is_ours(name, entry)
            if (self.folder / name).exists() and not (own or self.overwrite):
                raise InputError(
                    f"{self.folder / name}: it exists, and was edited or made from another file, "
                    "model or options. Give --overwrite to replace it, or another --out."
                )

    def write(self, stem: str, job: Any, files: dict[str, str], row: Any = None) -> None:
        entry = self._entry(stem)
        earlier = entry.get("files", {}) if entry.get("job") == job else {}
        # The last checksum is kept too, in case this run dies before it replaces that file.
        checksums = earlier | {
            name: [*earlier.get(name, [])[-1:], checksum(text.encode(errors="replace"))]
            for name, text in files.items()
        }
        write_text(self._path(stem), json.dumps({"job": job, "files": checksums, "row": row}))
        for name, text in files.items():
            write_text(self.folder / name, text)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield the summary row of every night whose scoring is in the folder."""
        for path in sorted((self.folder / _FOLDER).glob("*.json")):
            row = self._entry(path.stem).get("row")
            if row and (self.folder / f"{path.stem}.csv").exists():
                yield row

    def _path(self, stem: str) -> Path:
        return self.folder / _FOLDER / f"{stem}.json"

    def _entry(self, stem: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path(stem).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _is_ours(self, name: str, entry: dict[str, Any]) -> bool:
        path = self.folder / name
        return path.is_file() and checksum(path.read_bytes()) in entry.get("files", {}).get(
            name, []
        )
