"""Lay the training rows' labels on their nights, and hold some sleepers out."""

from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.night.nights import WholeNights
from skleep.night.signal.preparation import StoredNight
from skleep.night.signal.windows import LabelledNight

# One held-out sleeper's loss picks a pass by chance, and so few nights are needed for training.
_USUAL_FRACTION, _FEWEST_SLEEPERS = 0.1, 20


class Labels(NamedTuple):
    """For each training row. No other label reaches the network."""

    codes: Array
    weights: Array
    # Numbers from 0.
    sleepers: Array

    def held_out(self, fraction: float | None, seed: int) -> Array:
        """Mark the rows of that share of the sleepers, unless training would then lack a class."""
        sleepers = np.random.default_rng(seed).permutation(np.unique(self.sleepers))
        if fraction is None:
            fraction = _USUAL_FRACTION if len(sleepers) >= _FEWEST_SLEEPERS else 0
        count = min(max(1, round(fraction * len(sleepers))), len(sleepers) - 1) if fraction else 0
        held = np.isin(self.sleepers, sleepers[:count])
        return held & (len(np.unique(self.codes[~held])) == len(np.unique(self.codes)))

    def on_nights(
        self, chosen: Array, whole: WholeNights, signals: list[StoredNight]
    ) -> list[LabelledNight]:
        """Return the nights of the chosen rows. An epoch that is given twice weighs twice."""
        codes, weights = whole.spread(self.codes), whole.spread_weights(self.weights * chosen)
        if weights.any():
            weights /= weights[weights > 0].mean()
        return [
            LabelledNight(signal, codes[night.rows], weights[night.rows])
            for night, signal in zip(whole.nights, signals, strict=True)
            if weights[night.rows].any()
        ]
