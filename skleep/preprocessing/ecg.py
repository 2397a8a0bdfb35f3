"""Subtract the heart's signal from the EEG."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from skleep._base.errors import warn
from skleep._base.progress import progress
from skleep._base.types import Array
from skleep.preprocessing.heartbeats import LOWEST_SFREQ, SHORTEST_SECONDS, find_beats, is_locked_to
from skleep.preprocessing.signals import EpochSignals
from skleep.preprocessing.step import SignalStep

# The artefact turns with the head, so each minute gets its own picture of a beat.
_BLOCK_SECONDS, _MARGIN_SECONDS = 60, 10
# A night is cleaned if the heart has this share of the fast power in one probed block, or in a
# fifth of them. Many leads carry a fainter trace, which hardly changes a stage.
_SIZEABLE_ONCE, _SIZEABLE_OFTEN, _FAST_BAND = 0.5, 0.3, (13, 45)
# In blocks. A sleeper seldom keeps a posture for less.
_PROBE_EVERY, _FEWEST_PROBES = 15, 10
# From the P wave to the end of the T wave: seconds, and at most this share of a beat.
_BEFORE, _AFTER = (0.25, 0.35), (0.45, 0.6)
_TAPER_SECONDS = 0.04
# The median of the square of a standard normal variable.
_MEDIAN_SQUARE = 0.455


class Reference(NamedTuple):
    """An ECG channel, at its own rate."""

    samples: Array
    sfreq: float


class ECGFilter(SignalStep):
    """Find the heartbeat in each EEG channel, and subtract its average shape at every beat.

    The beats come from an ECG channel if there is one, and otherwise from the EEG itself. An
    epoch without a cardiac artefact is returned as it is. Each epoch is cleaned with its margin,
    and together they must last 10 s and be sampled at 50 Hz or more. Pulses from 33 to 180 a
    minute are found, so it is not for rodents. `score` does the same to the whole night by itself.

    Parameters
    ----------
    sfreq : float, default=None
        The rate of a plain array, in Hz. Other input carries its own, which must then agree.
    ch_types : list of {"eeg", "eog", "emg", "ecg"}, default=None
        One for each channel, in place of the types that the signal carries. A plain array's
        channels otherwise count as EEG.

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
    NLMSFilter : Subtract eye and muscle activity.
    ArtifactDetector : Mark artefacts instead of removing them.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import ECGFilter
    >>> eeg = np.random.default_rng(0).normal(0, 10, (1, 3000))
    >>> heart = 200.0 * (np.arange(3000) % 90 == 45)
    >>> clean = np.asarray(ECGFilter(sfreq=100).fit_transform(eeg + heart))
    >>> bool(np.abs(clean).max() < 50)
    True
    """

    def __init__(self, *, sfreq: float | None = None, ch_types: Any = None) -> None:
        self.sfreq = sfreq
        self.ch_types = ch_types

    def fit(self, X: Any, y: Any = None) -> "ECGFilter":
        """Note the rate and the channels. Nothing is learned.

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

        Warns
        -----
        SkleepWarning
            If the epochs are too short or too slowly sampled to find beats in.
        """
        signals = self._fit_layout(X)
        seconds = signals.padded.shape[-1] / signals.sfreq
        if not _can_search(seconds, signals.sfreq):
            warn(
                f"ECGFilter cannot find heartbeats in {seconds:g} s at {signals.sfreq:g} Hz, and "
                f"does nothing. It needs {SHORTEST_SECONDS} s, with EDFEpocher's margin, and "
                f"{LOWEST_SFREQ} Hz."
            )
        return self

    def transform(self, X: Any) -> EpochSignals:
        """Clean the EEG channels.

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
        out, kinds = np.array(signals.padded), signals.ch_types
        eeg_channels = [channel for channel, kind in enumerate(kinds) if kind == "eeg"]
        for epoch in progress(out, "Removing ECG", len(out)):
            ecg = Reference(epoch[kinds.index("ecg")], signals.sfreq) if "ecg" in kinds else None
            for channel in eeg_channels:
                if (artifact := cardiac_artifact(epoch[channel], signals.sfreq, ecg)) is not None:
                    epoch[channel] -= artifact
        return replace(signals, padded=out)


def without_ecg(x: Array, sfreq: float, ecg: Reference | None = None) -> tuple[Array, float]:
    """Return a continuous signal without its cardiac artefact, and the seconds that had one."""
    starts = np.arange(0, len(x) / sfreq, _BLOCK_SECONDS)

    # A live window is one block, which is first probed and then cleaned.
    @lru_cache(maxsize=1)
    def artifact_of(block: int) -> Array | None:
        # A short last block reaches further back instead.
        since = max(0, min(starts[block], len(x) / sfreq - _BLOCK_SECONDS) - _MARGIN_SECONDS)
        until = starts[block] + _BLOCK_SECONDS + _MARGIN_SECONDS
        stretch = _between(x, sfreq, since, until)
        reference = ecg and ecg._replace(samples=_between(*ecg, since, until))
        artifact = cardiac_artifact(stretch, sfreq, reference)
        if artifact is None:
            return None
        first, stop = (round(t * sfreq) for t in (starts[block], starts[block] + _BLOCK_SECONDS))
        skipped = round(since * sfreq)
        return artifact[first - skipped : stop - skipped]

    def share_of_heart(block: int) -> float:
        artifact = artifact_of(block)
        stretch = _between(x, sfreq, starts[block], starts[block] + _BLOCK_SECONDS)
        return 0 if artifact is None else _share_of_fast_power(artifact, stretch, sfreq)

    every = int(np.clip(len(starts) // _FEWEST_PROBES, 1, _PROBE_EVERY))
    shares = [share_of_heart(block) for block in range(0, len(starts), every)]
    if max(shares) < _SIZEABLE_ONCE and np.percentile(shares, 80) < _SIZEABLE_OFTEN:
        return x, 0.0
    cleaned, seconds = x.copy(), 0.0
    for block in range(len(starts)):
        if (artifact := artifact_of(block)) is not None:
            cleaned[round(starts[block] * sfreq) :][: len(artifact)] -= artifact
            seconds += len(artifact) / sfreq
    return cleaned, seconds


def is_mostly_ecg(recorded: Array, cleaned: Array, sfreq: float) -> bool:
    """Tell whether what was subtracted from (epochs, samples) is sizeable in most of them."""
    shares = [
        _share_of_fast_power(before - after, before, sfreq) if np.any(before != after) else 0
        for before, after in zip(recorded, cleaned, strict=True)
    ]
    return bool(np.median(shares) >= _SIZEABLE_ONCE)


def cardiac_artifact(x: Array, sfreq: float, ecg: Reference | None) -> Array | None:
    """Return what the heart adds to a minute or so of signal, or None if nothing is found."""
    if not _can_search(len(x) / sfreq, sfreq):
        return None
    has_ecg = ecg is not None and _can_search(len(ecg.samples) / ecg.sfreq, ecg.sfreq)
    beats = find_beats(*ecg) if ecg and has_ecg else np.zeros(0)
    if len(beats) == 0:
        beats = find_beats(x, sfreq)
    elif not is_locked_to(x, sfreq, beats):
        return None
    return _repeated_beat(x, sfreq, beats) if len(beats) else None


def _repeated_beat(x: Array, sfreq: float, beats: Array) -> Array:
    """Average the signal around the beats, and put that shape back at each, in its own size."""
    interval = np.median(np.diff(beats))
    before, after = (
        round(min(most, share * interval) * sfreq) for most, share in (_BEFORE, _AFTER)
    )
    whole, fraction = np.divmod(beats * sfreq, 1)
    places = whole.astype(int)[:, None] + np.arange(-before, after)
    windows = x.take(places, mode="clip").astype(float)
    windows -= np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
    aligned = _delayed(windows, -fraction)
    # Weighted, so that a movement at one beat is not subtracted from all.
    variances = aligned.var(1)
    template = np.average(aligned, axis=0, weights=1 / (variances + np.median(variances) + 1e-30))
    from_an_end = np.minimum(np.arange(len(template)), np.arange(len(template))[::-1])
    template *= np.minimum(1, from_an_end / (_TAPER_SECONDS * sfreq))
    shapes = _delayed(np.outer(_sizes(aligned, template), template), fraction)
    inside = (places >= 0) & (places < len(x))
    return np.bincount(places[inside], shapes[inside], len(x)).astype(x.dtype)


def _sizes(windows: Array, template: Array) -> Array:
    """Fit each beat's size, which breathing changes, as far as the EEG around it allows."""
    slopes, shape = np.diff(windows), np.diff(template)
    energy = shape @ shape + 1e-30
    sizes = slopes @ shape / energy
    uncertainty = np.var(slopes - np.outer(sizes, shape), axis=1) / energy
    seen_variance = np.median((sizes - 1) ** 2) / _MEDIAN_SQUARE
    true_variance = max(seen_variance - np.median(uncertainty), 0)
    return 1 + (sizes - 1) * true_variance / (true_variance + uncertainty + 1e-30)


def _delayed(windows: Array, samples: Array) -> Array:
    """Shift each window by its own fraction of a sample."""
    length = windows.shape[1]
    # Each frequency turns by a power of what the first does, which spares the exponentials.
    turn = np.vander(np.exp(-2j * np.pi * samples / length), length // 2 + 1, increasing=True)
    return fft.irfft(fft.rfft(windows.astype(np.float32)) * turn.astype(np.complex64), length)


def _share_of_fast_power(part: Array, whole: Array, sfreq: float) -> float:
    window, freqs = np.hanning(len(whole)).astype(whole.dtype), fft.rfftfreq(len(whole), 1 / sfreq)
    is_fast = (freqs >= _FAST_BAND[0]) & (freqs <= _FAST_BAND[1])
    spectra = (fft.rfft((x - x.mean()) * window)[is_fast] for x in (part, whole))
    of_part, of_whole = (np.sum(np.square(np.abs(x), dtype=float)) + 1e-30 for x in spectra)
    return float(of_part / of_whole)


def _between(x: Array, sfreq: float, since: float, until: float) -> Array:
    return x[round(since * sfreq) : round(until * sfreq)]


def _can_search(seconds: float, sfreq: float) -> bool:
    return seconds >= SHORTEST_SECONDS and sfreq >= LOWEST_SFREQ
