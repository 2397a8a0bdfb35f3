"""What a command has written into a folder, so that it can resume and never overwrite.

Each output's checksum is recorded before the output is written. A file that matches its record
is ours; any other is the user's.
"""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from skleep._base.errors import InputError
from skleep._base.files import checksum, path_from, resolved_from, write_text

_FOLDER = ".skleep"
# That of a `file_identity`.
_IDENTITY_LENGTH = 4
Row: TypeAlias = dict[str, Any]


class OutputFolder:
    """One entry for each `stem`, the name that a night's outputs share.

    A `job` is any JSON value that says what they were made from, and how.
    """

    def __init__(self, folder: Path, overwrite: bool) -> None:
        self.folder, self.overwrite = folder, overwrite

    def finished(self, stem: str, job: Any, names: list[str]) -> list[Row] | None:
        """Return the summary rows, if this very job has already written all its files."""
        entry = self._entry(stem)
        done = entry.get("job") == job and all(self._is_ours(name, entry) for name in names)
        return _rows_of(entry) if done and not self.overwrite else None

    def sources(self) -> dict[str, tuple[str, ...]]:
        """Return the recordings that each night's outputs were made from."""
        return {stem: files for stem, _ in self._nights() if (files := self.recordings_of(stem))}

    def recordings_of(self, stem: str) -> tuple[str, ...]:
        """Version 0.1.0 had its one file at the start of the job alone."""
        entry = self._entry(stem)
        in_job = entry["job"][:1] if isinstance(entry.get("job"), list) else []
        return resolved_from(self.folder, entry.get("sources") or in_job)

    def fact(self, stem: str, name: str) -> Any:
        """Return a stem's "job", or another thing that it was told; None if it was not."""
        return self._entry(stem).get(name)

    def remove_moved(self) -> list[tuple[str, str]]:
        """Drop each night whose recording is here again under another name, and return both stems.

        Its files go too, unless they were edited or the new ones are of other options.
        """
        sources, moved = self.sources(), []
        gone = {stem for stem, files in sources.items() if not all(map(os.path.exists, files))}
        present = {
            self.fact(stem, "fingerprint"): stem for stem in sources if gone and stem not in gone
        }
        for stem in sorted(gone):
            entry = self._entry(stem)
            successor = entry.get("fingerprint") and present.get(entry["fingerprint"])
            if not successor:
                continue
            if options_of(entry["job"]) == options_of(self.fact(successor, "job")):
                for name in entry["files"]:
                    if self._is_ours(name, entry):
                        (self.folder / name).unlink()
            self._path(stem).unlink()
            moved.append((stem, successor))
        return moved

    def is_unchanged(self, stem: str, name: str) -> bool:
        """Tell whether a file is there just as it was written."""
        return self._is_ours(name, self._entry(stem))

    def check_free(self, stem: str, job: Any, names: list[str]) -> None:
        """Raise if writing would replace anything but this job's own files."""
        entry = self._entry(stem)
        for name in names:
            is_ours = entry.get("job") == job and self._is_ours(name, entry)
            if (self.folder / name).exists() and not (is_ours or self.overwrite):
                raise InputError(
                    f"{self.folder / name}: it exists, and was edited or made from another file, "
                    "model or options. Give --overwrite to replace it, or another --out."
                )

    def write(
        self,
        stem: str,
        job: Any,
        files: dict[str, str],
        rows: Sequence[Row] = (),
        sources: Sequence[Path] = (),
        **facts: Any,
    ) -> None:
        """Record the files, given as name and text, and then write them."""
        entry = self._entry(stem)
        entry = entry if entry.get("job") == job else {}
        earlier = entry.get("files", {})
        checksums = dict(earlier)
        for name, text in files.items():
            # The file that is there stays ours until it is replaced, which may fail many times.
            present = {self._checksum_of(name)}.intersection(earlier.get(name, []))
            checksums[name] = [*present, checksum(text.encode(errors="replace"))]
        paths = [path_from(self.folder, file) for file in sources] or entry.get("sources", [])
        entry |= {"job": job, "files": checksums, "rows": rows, "sources": paths, **facts}
        write_text(self._path(stem), json.dumps(entry))
        for name, text in files.items():
            write_text(self.folder / name, text)

    def note(self, stem: str, **facts: Any) -> None:
        """Record what is true of a stem's files once they are written."""
        write_text(self._path(stem), json.dumps(self._entry(stem) | facts))

    def adopt(self, stem: str, job: Any, name: str) -> None:
        """Record a file, as it is, as this job's own, with the other outputs of its stem."""
        files = self._entry(stem).get("files", {})
        files[name] = [self._checksum_of(name)]
        write_text(self._path(stem), json.dumps({"job": job, "files": files}))

    def rows(self) -> Iterator[tuple[str, Row]]:
        """Yield the stem and each summary row of every night whose scoring is in the folder."""
        for stem, entry in self._nights():
            yield from ((stem, row) for row in _rows_of(entry))

    def _nights(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for path in sorted((self.folder / _FOLDER).glob("*.json")):
            entry = self._entry(path.stem)
            if _rows_of(entry) and (self.folder / f"{path.stem}.csv").exists():
                yield path.stem, entry

    def _path(self, stem: str) -> Path:
        return self.folder / _FOLDER / f"{stem}.json"

    def _entry(self, stem: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path(stem).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _is_ours(self, name: str, entry: dict[str, Any]) -> bool:
        return self._checksum_of(name) in entry.get("files", {}).get(name, [])

    def _checksum_of(self, name: str) -> str | None:
        path = self.folder / name
        return checksum(path.read_bytes()) if path.is_file() else None


def options_of(job: list[Any]) -> list[Any]:
    """Leave out of a night's job what identifies its files. The first file's part is not nested."""
    return [
        part
        for part in job[_IDENTITY_LENGTH:]
        if not (isinstance(part, list) and part and Path(str(part[0])).is_absolute())
    ]


def _rows_of(entry: dict[str, Any]) -> list[Row]:
    """Version 0.1.0 kept one row, without a verdict."""
    if entry.get("row") and "rows" not in entry:
        return [entry["row"] | {"verdict": None, "reasons": []}]
    return list(entry.get("rows", ()))
