"""Adaptive removal of eye and muscle activity from the EEG (Najdi 2018, section 5.2.2)."""

from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numba
import numpy as np

from skleep._base.arrays import ratio
from skleep._base.errors import InputError, check_range
from skleep._base.types import Array
from skleep.preprocessing.signals import EpochSignals
from skleep.preprocessing.step import SignalStep


class NLMSFilter(SignalStep):
    """Subtract EOG and EMG from the EEG with a normalised least-mean-squares filter.

    Only segments that correlate with the reference are touched. Slow waves reach the EOG too, so
    on a frontal channel this can remove real N3 activity: check that it helps.

    Parameters
    ----------
    eog_threshold : float, default=0.5
        The absolute correlation with an EOG above which a segment is cleaned of it.
    emg_threshold : float, default=0.25
        The absolute correlation with an EMG above which a segment is cleaned of it.
    window : float, default=10
        The seconds in a segment. Each gets a filter of its own.
    n_taps : int, default=3
        How many samples of the reference, the present one and those before, the filter weighs.
    learning_rate : float, default=0.02
        The filter's step, from 0 to 1. It runs over a segment twice, the first time only to
        converge.
    sfreq : float, default=None
        The rate of a plain array, in Hz. Other input carries its own, which must then agree.
    ch_types : list of {"eeg", "eog", "emg", "ecg"}, default=None
        One for each channel, in place of the types that the signal carries. A plain array's
        channels otherwise count as EEG, so it needs this.

    Attributes
    ----------
    sfreq_ : float
        The rate seen in `fit`, in Hz.
    ch_names_ : tuple of str
        The channels seen in `fit`. Those of a plain array are "ch0", "ch1" and so on.
    ch_types_ : tuple of str
        The type of each channel.
    epoch_duration_ : float
        The seconds in an epoch seen in `fit`. Epochs of other lengths are taken too.

    See Also
    --------
    ECGFilter : Subtract the heartbeat.
    ArtifactDetector : Mark artefacts instead of removing them.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 5.2.2.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import NLMSFilter
    >>> eeg, eog = np.random.default_rng(0).normal(0, [[10], [50]], (2, 1000))
    >>> X = np.array([[eeg + 0.5 * eog, eog]])
    >>> clean = NLMSFilter(sfreq=100, ch_types=["eeg", "eog"]).fit_transform(X)
    >>> round(np.std(X[0, 0] - eeg)), round(np.std(clean[0, 0] - eeg))
    (26, 1)
    """

    def __init__(
        self,
        *,
        eog_threshold: float = 0.5,
        emg_threshold: float = 0.25,
        window: float = 10,
        n_taps: int = 3,
        learning_rate: float = 0.02,
        sfreq: float | None = None,
        ch_types: Any = None,
    ) -> None:
        self.eog_threshold = eog_threshold
        self.emg_threshold = emg_threshold
        self.window = window
        self.n_taps = n_taps
        self.learning_rate = learning_rate
        self.sfreq = sfreq
        self.ch_types = ch_types

    def fit(self, X: Any, y: Any = None) -> "NLMSFilter":
        """Check that there is an EEG and a reference. Nothing is learned.

        Parameters
        ----------
        X : EpochSignals, mne.Epochs or array-like of shape (epochs, channels, times)
            The signal. A plain array holds microvolts, and may be (epochs, times) for one channel.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        InputError
            If no channel is an EEG, or none an EOG or EMG.
        """
        self._fit_layout(X)
        check_range("learning_rate", self.learning_rate, 0, 1)
        check_range("n_taps", self.n_taps, 1)
        check_range("window", self.window, 2 / self.sfreq_)
        if "eeg" not in self.ch_types_ or {"eog", "emg"}.isdisjoint(self.ch_types_):
            raise InputError(
                f"NLMSFilter needs an EEG and an EOG or EMG, but got {list(self.ch_types_)}. "
                "Add a reference channel, or give ch_types."
            )
        return self

    def transform(self, X: Any) -> EpochSignals:
        """Clean each EEG channel of each reference in turn.

        Parameters
        ----------
        X : EpochSignals, mne.Epochs or array-like of shape (epochs, channels, times)
            The signal. A plain array holds microvolts, and may be (epochs, times) for one channel.

        Returns
        -------
        EpochSignals of shape (epochs, channels, times)
            In microvolts, with the other channels unchanged.

        Raises
        ------
        InputError
            If the rate, or the number, order or types of the channels, are not those of `fit`.
        """
        signals = self._check_layout(X)
        out, size = np.array(signals.padded), signals.padded.shape[-1]
        length = round(self.window * signals.sfreq)
        edges = np.unique([0, *range(signals.margin % length, size, length), size])
        thresholds = {"eog": self.eog_threshold, "emg": self.emg_threshold}
        kinds = signals.ch_types
        eeg_channels = [channel for channel, kind in enumerate(kinds) if kind == "eeg"]
        references = [channel for channel, kind in enumerate(kinds) if kind in thresholds]
        for eeg, reference, (first, stop) in product(eeg_channels, references, pairwise(edges)):
            segments = out[..., first:stop]
            self._clean(segments[:, eeg], segments[:, reference], thresholds[kinds[reference]])
        return replace(signals, padded=out)

    def _clean(self, eeg: Array, reference: Array, threshold: float) -> None:
        """Clean, in place, those rows of `eeg` that correlate with their row of `reference`."""
        a, b = (part - part.mean(1, keepdims=True, dtype=float) for part in (eeg, reference))
        correlation = ratio(np.sum(a * b, 1), np.sqrt(np.sum(a * a, 1) * np.sum(b * b, 1)))
        for row in np.flatnonzero(np.abs(correlation) > threshold):
            eeg[row] -= _contamination(a[row], b[row], int(self.n_taps), float(self.learning_rate))


@numba.njit(cache=True, nogil=True)
def _contamination(eeg: Array, reference: Array, n_taps: int, step: float) -> Array:
    """Return the part of the EEG that the filter predicts from the reference."""
    weights, estimate = np.zeros(n_taps), np.zeros(len(eeg))
    history = np.concatenate((np.zeros(n_taps - 1), reference))
    # Without this floor, the step would explode wherever the reference crosses zero.
    floor = n_taps * np.mean(reference**2)
    for _ in range(2):
        for time in range(len(eeg)):
            predicted = energy = 0.0
            for tap in range(n_taps):
                predicted += weights[tap] * history[time + tap]
                energy += history[time + tap] ** 2
            for tap in range(n_taps):
                weights[tap] += (
                    step * (eeg[time] - predicted) * history[time + tap] / (energy + floor)
                )
            estimate[time] = predicted
    return estimate
