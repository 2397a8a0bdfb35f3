"""The spectrogram of a night, as the report and the review page show it."""

from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.datasets.table import epoch_table
from skleep.features.spectral import welch
from skleep.preprocessing.epocher import EDFEpocher
from skleep.staging.scoring import ScoredRecording

SFREQ = 100
_HIGHEST_HZ = 30


class Spectrogram(NamedTuple):
    # Of shape (frequencies, epochs), and masked where an epoch is flat.
    decibels: np.ma.MaskedArray
    highest_hz: float
    # The decibels at the two ends of the colour scale.
    low: float
    high: float


def spectrogram(epochs: Array, sfreq: float) -> Spectrogram:
    length = min(epochs.shape[1], round(4 * sfreq))
    parts = [welch(part, sfreq, length) for part in np.array_split(epochs, len(epochs) // 64 + 1)]
    freqs = parts[0].freqs[parts[0].freqs <= _HIGHEST_HZ]
    power = np.vstack([part.power[:, : len(freqs)] for part in parts])
    decibels = 10 * np.ma.log10(power.T)
    low, high = np.percentile(decibels.compressed(), [5, 99]) if decibels.count() else (0, 1)
    return Spectrogram(decibels, float(freqs[-1]), float(low), float(high))


def staged_signal(scored: ScoredRecording) -> Array:
    """Return each epoch of the lead that staged it, and zeros where none did."""
    hypnogram, recording = scored.hypnogram, scored.recording
    duration = hypnogram.epoch_duration
    epochs = np.zeros((len(hypnogram), round(duration * SFREQ)), np.float32)
    for coverage in reversed([own.coverage for own in scored.passes]):
        for lead in coverage.leads:
            name, used = lead.derivation.request(recording), coverage.epochs_of(lead)
            reader = EDFEpocher(name, sfreq=SFREQ, unit=lead.unit, margin=0)
            rows = epoch_table(recording, hypnogram.onsets[used], duration)
            epochs[used] = np.asarray(reader.fit_transform(rows))[:, 0]
    return epochs
