"""Find the epochs in which a channel records nothing. No rule depends on the gain."""

import numpy as np

from skleep._base.types import Array
from skleep.recordings.derivations import Derivation
from skleep.recordings.recording import Recording
from skleep.recordings.signals import read_microvolts

# Means over 0.1 s keep the slow activity that all EEG has, and cancel 50 and 60 Hz mains.
_BLOCK_SECONDS = 0.1
_BLOCKS_PER_SECOND = 10
# A second is still if it moves by no more than this many of the recorder's steps.
_STILL_STEPS = 2.5
# Slow activity is too weak below these shares of the night's median and 90th percentile,
# and is drowned by hum below this share of the epoch's own amplitude.
_OF_MEDIAN, _OF_STRONGEST, _OF_OWN = 0.06, 0.015, 0.04


def dead_epochs(
    recording: Recording, pick: Derivation, unit: str | None, onsets: Array, duration: float
) -> Array:
    """Mark epochs that are half flat or railed, nearly silent, only hum, or not recorded."""
    sfreq = float(pick.active.sfreq)
    block = max(1, round(_BLOCK_SECONDS * sfreq))
    second = block * _BLOCKS_PER_SECOND
    seconds = max(1, int(duration * sfreq) // second)
    still, slow, whole = np.ones(len(onsets)), np.zeros(len(onsets)), np.zeros(len(onsets))
    parts = read_microvolts(recording, pick, unit)
    step = min(_smallest_step(part) for part in parts)
    for segment, samples in zip(recording.segments, parts, strict=True):
        for row in np.array_split(np.flatnonzero(segment.holds(onsets, duration)), 16):
            firsts = np.rint((onsets[row] - segment.onset) * sfreq).astype(int)
            places = firsts[:, None] + np.arange(seconds * second)
            x = samples.take(places, mode="clip").reshape(len(row), seconds, second)
            still[row] = np.mean(np.ptp(x, axis=-1) <= _STILL_STEPS * step, axis=-1)
            blocks = x.reshape(len(row), seconds, _BLOCKS_PER_SECOND, block)
            slow[row] = np.median(np.einsum("...i->...", blocks).std(-1), axis=-1) / block
            whole[row] = np.median(x.std(-1), axis=-1)
    dead = (still >= 0.5) | (slow < _OF_OWN * whole)
    if dead.all():
        return dead
    median, strongest = np.percentile(slow[~dead], [50, 90])
    return dead | (slow < max(_OF_MEDIAN * median, _OF_STRONGEST * strongest))


def _smallest_step(samples: Array) -> float:
    levels = np.unique(samples[:: max(1, len(samples) // 100_000)])
    return float(np.diff(levels).min()) if len(levels) > 1 else np.inf
