"""Find the makers' files on this machine, or download them."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock

from skleep._base.errors import InputError
from skleep._base.files import atomic_output, cache_folder, checksum, existing_file
from skleep._base.progress import progress
from skleep.weights.sources import WeightsFile, checkpoints_of

_VARIABLE = "SKLEEP_MODELS"
_SECONDS_TO_ANSWER = 20
_BYTES_AT_ONCE = 2**16


class _DownloadError(Exception):
    """Its message is the cause, as a phrase."""


def fetch_model(name: str) -> list[Path]:
    """Download a model's weights from their makers, unless they are here already.

    Scoring does this by itself on first use. Call it beforehand for a machine that will be
    offline. The files go to the folder that the environment variable ``SKLEEP_MODELS`` names, or
    to skleep's cache if that is unset or read-only. Each is checked against its SHA-256.

    Parameters
    ----------
    name : str
        "accurate" or "robustsleepnet", which need the same seven files of 0.7 MB, or one
        checkpoint, as in "robustsleepnet:sleep_edf".

    Returns
    -------
    list of pathlib.Path
        The makers' files.

    Raises
    ------
    InputError
        If the name is unknown, a download fails, or a file is not the makers'. After a failed
        download the message lists the files to copy by hand.

    See Also
    --------
    score : Takes the same names as its `model`.

    Examples
    --------
    >>> from skleep import fetch_model
    >>> [file.name for file in fetch_model("robustsleepnet:mesa")]  # doctest: +SKIP
    ['mesa.tar']
    """
    return local_copies(list(checkpoints_of(name).values()))


def cached_models() -> Path:
    return cache_folder(True) / "models"


def users_models() -> Path | None:
    named = os.environ.get(_VARIABLE)
    return Path(named).expanduser().absolute() if named else None


def local_copies(files: Sequence[WeightsFile]) -> list[Path]:
    """Return the path of each file, whose hash has been checked."""
    found = {file: path for file in files if (path := _in_users_folder(file))}
    if wanted := [file for file in files if file not in found]:
        folder = _download_folder()
        if _lacking(wanted, folder):
            _download_all(wanted, folder)
        found |= {file: folder / file.name for file in wanted}
    return [found[file] for file in files]


def checked_content(path: Path, file: WeightsFile) -> bytes:
    content = existing_file(path).read_bytes()
    if checksum(content) != file.sha256:
        raise InputError(
            f"{path}: its SHA-256 is not that of the makers' file, so it is not opened. Delete it "
            f"to have it downloaded, or replace it with {file.url}"
        )
    return content


def _in_users_folder(file: WeightsFile) -> Path | None:
    """A wrong file there is an error, as only its owner may replace it."""
    folder = users_models()
    if folder is None or not (folder / file.name).exists():
        return None
    checked_content(folder / file.name, file)
    return folder / file.name


def _download_folder() -> Path:
    """Prefer the user's folder, which can then be shared or copied whole."""
    if folder := users_models():
        nearest = next(place for place in (folder, *folder.parents) if place.exists())
        if nearest.is_dir() and os.access(nearest, os.W_OK):
            return folder
    return cached_models()


def _lacking(files: Sequence[WeightsFile], folder: Path) -> list[WeightsFile]:
    def is_whole(file: WeightsFile) -> bool:
        path = folder / file.name
        return path.is_file() and checksum(path.read_bytes()) == file.sha256

    return [file for file in files if not is_whole(file)]


def _download_all(files: Sequence[WeightsFile], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire()
    except OSError as error:
        cause = f"{folder} cannot be written: {error.strerror}"
        raise _failure(cause, _lacking(files, folder)) from error
    with lock:
        # Another process may have fetched them while this one waited.
        if not (files := _lacking(files, folder)):
            return
        made = files[0].publication
        print(
            f"Downloading {made.title} ({made.licence}) from {made.url} to {folder}",
            file=sys.stderr,
            flush=True,
        )
        for file in progress(files, "Downloading", len(files)):
            try:
                _download(file, folder / file.name)
            except _DownloadError as error:
                raise _failure(str(error), _lacking(files, folder)) from error


def _download(file: WeightsFile, target: Path) -> None:
    import pooch
    import requests

    download = pooch.HTTPDownloader(timeout=_SECONDS_TO_ANSWER, chunk_size=_BYTES_AT_ONCE)
    with atomic_output(target) as temporary:
        try:
            download(file.url, temporary, None)
        except requests.HTTPError as error:
            raise _DownloadError(f"the server answers {error}") from error
        except requests.exceptions.ChunkedEncodingError as error:
            raise _DownloadError(f"{file.name} was cut short") from error
        except requests.RequestException as error:
            raise _DownloadError(f"no connection, {type(error).__name__}") from error
        if checksum(temporary.read_bytes()) != file.sha256:
            raise _DownloadError(f"what came for {file.name} has another SHA-256 than the makers'")


def _failure(cause: str, files: Sequence[WeightsFile]) -> InputError:
    folder = users_models()
    place = f"{folder}, which {_VARIABLE} names" if folder else f"a folder, and set {_VARIABLE}"
    listed = "".join(f"\n  {file.name}  from  {file.url}" for file in files)
    return InputError(
        f"{files[0].publication.title} cannot be downloaded ({cause}). Try again, or run skleep "
        f"fetch on another machine. Or put these files under these names in {place}:{listed}"
    )
