"""Line two scorings of one night up by time."""

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, warn
from skleep.datasets.alignment import cropped_seconds, first_epoch_onset
from skleep.datasets.table import MODEL_LABELLED
from skleep.hypnogram.epoch_lengths import covering_epochs
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import UNSCORED, set_of_size

# Many formats keep whole seconds only.
_HARMLESS_SECONDS = 1


def shared_epochs(
    reference: Hypnogram,
    other: Hypnogram,
    names: tuple[str, str],
    offset: float | None,
    n_stages: int | None,
) -> pd.DataFrame:
    """Return a row for each reference epoch that both cover, in the coarser of their sets."""
    shared = min(reference.n_stages, other.n_stages, len(set_of_size(n_stages or 5)))
    reference, other = reference.coarsen(shared), other.coarsen(shared)
    epoch = reference.epoch_duration
    offset = offset_between(reference, other, names, offset)
    starts = np.arange(len(reference)) * epoch - offset
    places = covering_epochs(starts, epoch, other.stages, other.epoch_duration)
    ours, theirs = np.flatnonzero(places >= 0), places[places >= 0]
    if not np.any((reference.stages[ours] != UNSCORED) & (other.stages[theirs] != UNSCORED)):
        raise InputError(
            f"{names[1]}: it scores no epoch that {names[0]} scores. Check that they are of the "
            "same night, or give offset= or --offset."
        )
    periods = reference._span_numbers[ours] if reference._switches else other._span_numbers[theirs]
    columns = {
        "reference": reference.stages[ours],
        "predicted": other.stages[theirs],
        "confidence": np.nan if other.confidence is None else other.confidence[theirs],
        "onset": reference.onsets[ours],
        "duration": epoch,
        "in_bed": periods > 0,
        "period": periods,
        MODEL_LABELLED: reference._model_labelled[ours],
    }
    return pd.DataFrame(columns)


def offset_between(
    reference: Hypnogram, other: Hypnogram, names: tuple[str, str], given: float | None = None
) -> float:
    """Return the seconds from one's first epoch to the other's, and warn if their edges differ."""
    offset = _offset(reference, other, names) if given is None else given
    epoch = reference.epoch_duration
    misfit = offset - round(offset / epoch) * epoch
    if other.epoch_duration == epoch and abs(misfit) > _HARMLESS_SECONDS:
        warn(
            f"{names[1]}: its epochs lie {misfit:+g} s off those of {names[0]}. "
            "Each is compared with the one it overlaps most."
        )
    return offset


def _offset(reference: Hypnogram, other: Hypnogram, names: tuple[str, str]) -> float:
    """Return the seconds from the reference's first epoch to the other's, by their own times."""
    if reference.start is None or other.start is None:
        if reference.offset is not None and other.offset is not None:
            cropped = cropped_seconds(reference._first_time, other) - cropped_seconds(
                other._first_time, reference
            )
            return other.offset - reference.offset - cropped
        cuts = [scoring._cut_at is not None for scoring in (reference, other)]
        if all(cuts) or (any(cuts) and len(reference) != len(other)):
            return float(other.onsets[0] - reference.onsets[0])
        # One side's offset says nothing about the other, so their lengths must agree.
        other = Hypnogram(other.stages, epoch_duration=other.epoch_duration)
    return first_epoch_onset(other, names[1], reference, names[0])
