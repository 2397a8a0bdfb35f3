"""Measure how much of its slow waves a high-pass filter has left an EEG."""

import numpy as np
from scipy import fft

from skleep._base.types import Array
from skleep.preprocessing.epocher import first_samples
from skleep.recordings.recording import Recording
from skleep.recordings.resampling import LeadSamples

# The 2 s pieces of the other checks are too short to tell 1 Hz from 2 Hz.
_PROBE_SECONDS, _MOST_PROBES = 8, 200
_SLOW_WAVES, _ABOVE_THEM = (0.75, 1.5), (2.5, 4)


def slow_wave_excess(recording: Recording, samples: LeadSamples, onsets: Array) -> float:
    """Return the median excess in decibels, of probes at some of these onsets, or NaN."""
    sfreq, onsets = float(samples.sfreq), onsets[:: len(onsets) // _MOST_PROBES + 1]
    length = round(_PROBE_SECONDS * sfreq)
    parts = [(part, sfreq) for part in samples.parts]
    probes = [
        part[start : start + length]
        for _, part, start in first_samples(recording, parts, onsets, _PROBE_SECONDS)
    ]
    whole = np.array([probe for probe in probes if len(probe) == length], float)
    if len(whole) == 0 or sfreq <= 2 * _ABOVE_THEM[1]:
        return np.nan
    power = np.abs(fft.rfft((whole - whole.mean(1, keepdims=True)) * np.hanning(length))) ** 2
    freqs = fft.rfftfreq(length, 1 / sfreq)
    slow, above = (
        power[:, (freqs >= low) & (freqs < high)].mean(1) + 1e-30
        for low, high in (_SLOW_WAVES, _ABOVE_THEM)
    )
    return float(np.median(10 * np.log10(slow / above)))
