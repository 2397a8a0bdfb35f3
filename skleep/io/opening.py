"""Open a recording, whatever its kind."""

from pathlib import Path
from typing import Any

from skleep._base.errors import InputError
from skleep._base.files import existing_file
from skleep.io.edf import EDFRecording
from skleep.io.edf_header import looks_like_edf
from skleep.io.recording import Recording


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        return looks_like_edf(file.read(8))


def open_recording(source: Any) -> Recording:
    """Open a file by its content, without reading its signals."""
    if isinstance(source, Recording):
        return source
    path = existing_file(source)
    if not is_edf(path):
        raise InputError(f"{path}: this is not an EDF or BDF recording. Export it as EDF.")
    recording = EDFRecording(path)
    if not recording.channels:
        raise InputError(f"{path}: it holds annotations but no signal. Give the recording itself.")
    return recording
