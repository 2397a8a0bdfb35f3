"""Checks on input paths, and atomic output."""

import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from skleep._base.errors import InputError, MissingFileError
from skleep._base.types import FilePath

# As from BIDS's derivatives/skleep to the data set.
_MOST_STEPS_UP = 2


def existing_file(path: FilePath) -> Path:
    """Return `path` if it is a file that can be read and has content."""
    file = Path(path).expanduser()
    if not file.exists():
        raise MissingFileError(f"{file}: no such file. Check the path and its spelling.")
    if not file.is_file():
        raise InputError(f"{file}: this is not a file. Give the path of a file, not a folder.")
    if not os.access(file, os.R_OK):
        raise InputError(f"{file}: no permission to read it. Change its permissions.")
    if file.stat().st_size == 0:
        raise InputError(f"{file}: the file is empty. Copy or export it again.")
    return file


def file_name(path: str) -> str:
    """Return the last part of a path, whichever system wrote it."""
    return path.replace("\\", "/").rpartition("/")[2]


def cache_folder(cache: bool | FilePath) -> Path:
    if cache is True:
        return Path(os.environ.get("SKLEEP_CACHE") or user_cache_path("skleep")).absolute()
    return Path(cache).expanduser().absolute()  # type: ignore[arg-type]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_identity(path: Path) -> list[str | int]:
    """Return what changes when a file is replaced or edited, without reading it."""
    status = path.stat()
    # The change time moves even when a copy restores the old modification time.
    return [str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def path_from(folder: Path, file: Path) -> str:
    """Spell a file's path so that it holds when the study that has both is moved.

    It is relative if the file lies under the folder's parent or grandparent, and else absolute.
    """
    base = folder.resolve()
    # A link within the study moves with it, wherever it leads.
    for path in (Path(os.path.normpath(file.absolute())), file.resolve()):
        for steps, study in enumerate([base, *base.parents][: _MOST_STEPS_UP + 1]):
            is_within = study != study.parent and path.is_relative_to(study)
            if is_within and path.resolve() == file.resolve():
                return ("../" * steps or "./") + path.relative_to(study).as_posix()
    return str(file.resolve())


def resolved_from(folder: Path, paths: Iterable[str]) -> tuple[str, ...]:
    """Undo `path_from`."""
    return tuple(str((folder / path).resolve()) for path in paths)


@contextmanager
def atomic_output(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block succeeds."""
    target = Path(path).expanduser()
    temporary = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}). "
            "Choose another place, or free some space."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def _sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut. Windows and some network drives cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_text(path: FilePath, text: str) -> None:
    with atomic_output(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
