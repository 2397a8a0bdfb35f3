"""Agreement between two scorings of one night, aligned by time."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, warn
from skleep.datasets.alignment import first_epoch_onset
from skleep.evaluation.metrics import Agreement, agreement
from skleep.hypnogram.formats.coding import Coding, decode_stages
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_hypnogram
from skleep.hypnogram.stages import set_of_size

_USUAL_EPOCH = 30


def compare(
    reference: Any,
    other: Any,
    *,
    offset: float | None = None,
    names: tuple[str, str] = ("the reference", "the other scoring"),
    coding: Coding = None,
    n_stages: int | None = None,
) -> Agreement:
    """Compare two scorings over the epochs that both cover, in the coarser of their sets.

    Parameters
    ----------
    reference, other : Hypnogram, or anything that `read_hypnogram` reads
        Such as a path or an annotated Raw. A list of stages is taken as epochs without times.
    offset : float, optional
        Seconds from the reference's first epoch to the other's. By default their own times say.
    names : pair of str
        What to call them in messages. A file goes by its path.
    coding : str or mapping, optional
        What bare numbers in the files mean, as in `read_hypnogram`.
    n_stages : {5, 4, 3, 2}, optional
        Compare in this set, or in a coarser one if either scoring is.

    Returns
    -------
    Agreement

    Examples
    --------
    >>> late = Hypnogram(["N1", "N2"], offset=30)
    >>> compare(Hypnogram(["W", "N1", "N2"], offset=0), late).accuracy
    1.0
    """
    names = _name(reference, names[0]), _name(other, names[1])
    reference, other = _as_hypnograms(reference, other, coding)
    shared = min(reference.n_stages, other.n_stages, len(set_of_size(n_stages or 5)))
    reference, other = reference.coarsen(shared), other.coarsen(shared)
    epoch = reference.epoch_duration
    if other.epoch_duration != epoch:
        raise InputError(
            f"{names[1]}: its epochs last {other.epoch_duration:g} s, and those of {names[0]} "
            f"{epoch:g} s. Read both with an epoch_duration that divides each."
        )
    if offset is None:
        offset = _offset(reference, other, names)
    shift = round(offset / epoch)
    if abs(offset - shift * epoch) > 1:
        warn(
            f"{names[1]}: its epochs lie {offset - shift * epoch:+g} s off those of {names[0]}. "
            "Each is compared with the one it overlaps most."
        )
    first, second = reference.stages[max(shift, 0) :], other.stages[max(-shift, 0) :]
    result = agreement(first[: len(second)], second[: len(first)])
    if result.n_epochs == 0:
        raise InputError(
            f"{names[1]}: it scores no epoch that {names[0]} scores. Check that they are of the "
            "same night, or give offset= or --offset."
        )
    return result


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


def _cropped_seconds(scored: Hypnogram, annotated: Hypnogram) -> float:
    """Return by how much a Raw's annotations, which count from before any crop, are late.

    Annotations that begin earlier than the Raw does were never set on it, and count from its start.
    """
    first = annotated._annotated_from
    return scored._first_time if first is not None and first >= scored._first_time - 1e-3 else 0.0


def _offset(reference: Hypnogram, other: Hypnogram, names: tuple[str, str]) -> float:
    if reference.start is None or other.start is None:
        if reference.offset is not None and other.offset is not None:
            cropped = _cropped_seconds(reference, other) - _cropped_seconds(other, reference)
            return other.offset - reference.offset - cropped
        cuts = [own._cut_at is not None for own in (reference, other)]
        if all(cuts) or (any(cuts) and len(reference) != len(other)):
            return float(other.onsets[0] - reference.onsets[0])
        # One side's offset says nothing about the other, so their lengths must agree.
        other = Hypnogram(other.stages, epoch_duration=other.epoch_duration)
    return first_epoch_onset(other, names[1], reference, names[0])
