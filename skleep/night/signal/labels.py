"""Lay the training rows' labels on their nights, and hold some sleepers out."""

import math
from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.night.nights import WholeNights
from skleep.night.signal.preparation import StoredNight
from skleep.night.signal.windows import LabelledNight


class Labels(NamedTuple):
    """For each training row. No other label reaches the network."""

    codes: Array
    weights: Array
    # Numbers from 0.
    sleepers: Array

    def held_out(self, fraction: float, seed: int) -> Array:
        """Mark the rows of that share of the sleepers, unless training would then lack a class."""
        sleepers = np.random.default_rng(seed).permutation(np.unique(self.sleepers))
        count = min(math.floor(fraction * len(sleepers) + 0.5), len(sleepers) - 1)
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
