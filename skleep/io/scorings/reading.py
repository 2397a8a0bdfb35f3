"""Read a scoring file."""

from skleep._base.errors import InputError
from skleep._base.files import existing_file
from skleep._base.types import FilePath
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.io.opening import is_edf
from skleep.io.scorings import edf_annotations
from skleep.io.scorings.coding import Coding, check_coding
from skleep.io.scorings.runs import ReadOptions, to_hypnogram


def read_hypnogram(
    path: FilePath, *, coding: Coding = None, column: str | None = None, epoch_duration: float = 30
) -> Hypnogram:
    """Read the stages of an EDF+ file."""
    check_coding(coding)
    file, options = existing_file(path), ReadOptions(coding, column, epoch_duration)
    if not is_edf(file):
        raise InputError(f"{file}: this is not an EDF+ scoring. Export it as EDF+ annotations.")
    return to_hypnogram(edf_annotations.read(file, options), options, str(file))
