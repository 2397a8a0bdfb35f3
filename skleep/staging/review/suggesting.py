"""Choose the epochs that are most worth a person's time."""

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.staging.review.deciding import epochs_of
from skleep.staging.review.learner import NEAR_EPOCHS

# The share of its uncertainty that an epoch loses if the one beside it is suggested already.
_ANSWERED_BY_A_NEIGHBOUR = 0.5
# Epochs this near are one candidate for a first or last sleep.
_ONE_CANDIDATE_EPOCHS = 3


def uncertainty_of(codes: Array, probabilities: Array) -> Array:
    """Return 0 where a stage is sure, 1 for a tie, and up to 2 where another is sure.

    `codes` holds the column of each epoch's stage, or -1. Epochs without a stage or without
    probabilities get 0.
    """
    is_called = codes[:, None] == np.arange(probabilities.shape[1])
    called = np.where(is_called, probabilities, 0).sum(1)
    rival = np.where(is_called, 0, probabilities).max(1)
    return np.where(codes >= 0, np.nan_to_num(1 + rival - called), 0)


def counted_epochs(hypnogram: Hypnogram) -> Array:
    """Mark the epochs that the statistics of the night, or of its sleep periods, count."""
    counted = np.zeros(len(hypnogram), bool)
    for period in hypnogram.sleep_periods():
        counted[epochs_of(period, hypnogram)] = True
    return counted


def most_telling(
    uncertainty: Array, stakes: Array, groups: list[Array], by_model: Array, turn: int, count: int
) -> list[int]:
    """Pick from each mask in turn, and apart, as an answer settles the model's epochs near it.

    On every even `turn`, counted over the whole review, an epoch with minutes at stake comes first.
    """
    epochs, picks = np.arange(len(uncertainty)), list[int]()
    for group in groups:
        left = group.copy()
        while len(picks) < count and left.any():
            asks_stakes = (turn + len(picks)) % 2 == 0 and stakes[left].max() > 0
            pick = int(np.where(left, stakes if asks_stakes else uncertainty, -1).argmax())
            picks.append(pick)
            left[pick] = False
            apart = np.abs(epochs - pick)
            nearness = by_model * np.exp(-apart / NEAR_EPOCHS)
            uncertainty = uncertainty * (1 - _ANSWERED_BY_A_NEIGHBOUR * nearness)
            stakes = stakes * (1 - np.exp(-apart / _ONE_CANDIDATE_EPOCHS))
    return picks
