"""Agreement between two scorings of one night, or two folders of them."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from skleep.evaluation.folders import compare_folders, is_folder
from skleep.evaluation.metrics import Agreement, agreement
from skleep.evaluation.shared_epochs import shared_epochs
from skleep.hypnogram.formats.coding import Coding, decode_stages
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_hypnogram

_USUAL_EPOCH = 30


def compare(
    reference: Any,
    other: Any,
    *,
    offset: float | None = None,
    names: tuple[str, str] = ("the reference", "the other scoring"),
    coding: Coding = None,
    n_stages: int | None = None,
    skip_unpaired: bool = False,
) -> Agreement:
    """Compare two scorings over the epochs that both cover, in the coarser of their sets.

    Parameters
    ----------
    reference, other : Hypnogram, or anything that `read_hypnogram` reads
        Such as a path or an annotated Raw. A list of stages is taken as epochs without times.
        Or two folders, whose scorings are paired by name.
    offset : float, optional
        Seconds from the reference's first epoch to the other's. By default their own times say.
    names : pair of str
        What to call them in messages. A file goes by its path.
    coding : str or mapping, optional
        What bare numbers in the files mean, as in `read_hypnogram`.
    n_stages : {5, 4, 3, 2}, optional
        Compare in this set, or in a coarser one if either scoring is.
    skip_unpaired : bool
        For folders: go on without the scorings that lack a partner.

    Returns
    -------
    Agreement
        For folders, a `FolderAgreement`.

    Examples
    --------
    >>> late = Hypnogram(["N1", "N2"], offset=30)
    >>> compare(Hypnogram(["W", "N1", "N2"], offset=0), late).accuracy
    1.0
    """
    if is_folder(reference) or is_folder(other):
        options = ReadOptions(coding=coding)
        return compare_folders(
            (reference, other), (options, options), offset, n_stages, skip_unpaired
        )
    names = _name(reference, names[0]), _name(other, names[1])
    reference, other = _as_hypnograms(reference, other, coding)
    rows = shared_epochs(reference, other, names, offset, n_stages)
    return agreement(rows["reference"], rows["predicted"])


def _name(source: Any, otherwise: str) -> str:
    return str(source) if isinstance(source, str | PathLike) else otherwise


def _as_hypnograms(reference: Any, other: Any, coding: Coding) -> tuple[Hypnogram, Hypnogram]:
    """Read both. One that does not state its epoch length gets that of the other."""

    def read(source: Any, epoch: float) -> Hypnogram:
        if isinstance(source, Hypnogram):
            return source
        if isinstance(source, list | tuple | np.ndarray | pd.Series):
            stages = decode_stages([str(label) for label in source], coding, "The list of stages")
            return Hypnogram(stages, epoch_duration=epoch)
        return read_hypnogram(source, coding=coding, epoch_duration=epoch)

    first = read(reference, getattr(other, "epoch_duration", _USUAL_EPOCH))
    return first, read(other, first.epoch_duration)
