"""Find where a live EEG is much noisier than another lead of the same recording."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from skleep._base.types import Array
from skleep.quality.dead_signal import BAND_EDGES
from skleep.quality.night import LeadQuality
from skleep.quality.thresholds import NOISY_POWER, NOISY_SECONDS

NOISY = "much noisier than another lead"
# White noise shows first above the spindles, where EEG is weakest, and a bad contact below alpha.
_FAST, _SLOW = BAND_EDGES[:-1] >= 15, BAND_EDGES[1:] <= 9
# A cleaner lead has at most this many times its own usual fast power. With more the sleeper is
# awake, and muscle may well reach one lead more than the other.
_CALM = 2
_STRONGEST_SHARE = 0.05


def without_noisy_epochs(lead: LeadQuality, other: LeadQuality, epoch: float) -> LeadQuality:
    """Return `lead`, dead where noise buries it and `other` can take its place."""
    both, size = lead.live & other.live, round(NOISY_SECONDS / epoch) | 1
    if both.sum() < size or any(one.spectra.shape[1] < len(_FAST) for one in (lead, other)):
        return lead
    own, others = (np.log(one.spectra[both] + 1e-30) for one in (lead, other))

    def sustained(logs: Array, bands: Array) -> Array:
        return median_filter(logs[:, bands].mean(1), size, mode="mirror")

    excess = own - others - max(0, _log_gain(own, others))
    is_noisy = np.maximum(sustained(excess, _FAST), sustained(excess, _SLOW)) > np.log(NOISY_POWER)
    fast = sustained(others, _FAST)
    is_noisy &= _in_runs_with(is_noisy, fast < np.median(fast) + np.log(_CALM))
    if not is_noisy.any():
        return lead
    faults = lead.faults.copy()
    faults[np.flatnonzero(both)[is_noisy]] = NOISY
    return replace(lead, faults=faults)


def _log_gain(own: Array, others: Array) -> float:
    """Compare two leads' log power where noise counts least: in each band's strongest epochs."""
    count = max(1, round(_STRONGEST_SHARE * len(own)))
    strongest = np.argsort(own + others, axis=0)[-count:]
    return float(np.median(np.take_along_axis(own - others, strongest, 0), axis=0).min())


def _in_runs_with(mask: Array, wanted: Array) -> Array:
    """Mark the runs of `mask` that are mostly `wanted`."""
    run = np.cumsum(np.r_[0, np.diff(mask) != 0])
    return (np.bincount(run, wanted) > np.bincount(run) / 2)[run]
