"""The eight artefact detectors of Zoubek (2008), Tab. 3."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skleep._base.arrays import ratio, runs_of
from skleep._base.errors import check_choice, check_range, warn
from skleep._base.types import Array
from skleep.preprocessing.signals import ARTIFACTS, SEGMENT_SECONDS, EpochSignals, SignalStep

# At a low rate a few equal samples are chance, however long they last.
_FEWEST_LOST_SAMPLES = 5
_ZERO_MICROVOLTS = 1.0


class ArtifactDetector(SignalStep):
    """Mark the 2 s segments of each channel that hold an artefact.

    A channel is unusable in an epoch when more than `max_bad` of its segments are marked.
    `FeatureExtractor` then gives NaN for that channel, which `ClassifierBank` understands, and
    the "zoubek" features of a usable epoch leave its bad segments out.

    Resampling hides clipping, dropouts and mains. So for files, give the detector to the epocher,
    as in ``EDFEpocher(channels, detector=ArtifactDetector())``, which runs it on the continuous
    recording at its own rate. As a step it sees each epoch with its margin.

    A rule that a rate cannot show is skipped with a warning. None switches a rule off. The defaults
    are the thesis's, and have not been validated against marked artefacts.

    Parameters
    ----------
    overflow : float
        A sample reaches this share of the way from the middle of the header's range to its end.
    flat_line : float
        The peak-to-peak amplitude above 1 Hz is below this many microvolts.
    signal_loss : float
        The signal stays at zero for more than this many seconds, and at least five samples.
    power_line : float
        The peak-to-peak amplitude around the mains frequency is above this many microvolts.
    high_frequency : float
        The 95 % spectral edge is above this many Hz. Not applied to EMG.
    ecg : float
        The slope's range at 3-32 Hz is this many times its interquartile range.
    low_frequency : float
        The peak-to-peak amplitude below 2 Hz is this many times the background's median.
    muscle : float
        The variance above 5 Hz is this many times the background's median.
    background : float
        Seconds around a segment that set the two adaptive thresholds.
    mains : {50, 60}, optional
        By default a band of 45-64 Hz covers both.
    max_bad : float
    sfreq : float, optional
        The rate of a plain array.
    ch_types : list of {"eeg", "eog", "emg", "ecg"}, optional
        Overrides the types that the signal carries; a plain array's channels count as EEG.

    Examples
    --------
    >>> x = 30 * np.sin(np.arange(1024) / 2)
    >>> x[256:512] = 0
    >>> ArtifactDetector().detect(x, 128)["signal_loss"]
    array([False,  True, False, False])
    """

    def __init__(
        self,
        *,
        overflow: float | None = 125 / 127,
        flat_line: float | None = 5,
        signal_loss: float | None = 15 / 128,
        power_line: float | None = 50,
        high_frequency: float | None = 30,
        ecg: float | None = 13,
        low_frequency: float | None = 7.5,
        muscle: float | None = 3.5,
        background: float = 60,
        mains: float | None = None,
        max_bad: float = 0.2,
        sfreq: float | None = None,
        ch_types: Any = None,
    ) -> None:
        self.ch_types = ch_types
        self.overflow = overflow
        self.flat_line = flat_line
        self.signal_loss = signal_loss
        self.power_line = power_line
        self.high_frequency = high_frequency
        self.ecg = ecg
        self.low_frequency = low_frequency
        self.muscle = muscle
        self.background = background
        self.mains = mains
        self.max_bad = max_bad
        self.sfreq = sfreq

    def fit(self, X: Any, y: Any = None) -> "ArtifactDetector":
        """Note the layout. Nothing is learned."""
        self._fit_layout(X)
        return self

    def transform(self, X: Any) -> EpochSignals:
        """Return the same signal, with `artifacts` and `usable` filled in."""
        signals = self._check_layout(X)
        length = SEGMENT_SECONDS * signals.sfreq
        before, count = int(signals.margin // length), int(signals.shape[-1] / length + 1e-6)
        padded = signals.with_margin(round(before * length))
        flags = np.zeros((*signals.shape[:2], count, len(ARTIFACTS)), bool)
        self._warn_of_skipped(signals.sfreq)
        for channel, kind in enumerate(signals.ch_types):
            for row in range(len(signals)):
                limits = None if signals.limits is None else signals.limits[row, channel]
                found = self._flags(padded[row, channel], signals.sfreq, kind, limits)
                flags[row, channel] = found[before : before + count]
        return self._mark(signals, flags)

    def detect(
        self, x: ArrayLike, sfreq: float, *, kind: str = "eeg", limits: ArrayLike | None = None
    ) -> dict[str, Array]:
        """Return, for each rule, which 2 s segments of one continuous signal it marks.

        Parameters
        ----------
        x : array-like of shape (times,)
            Microvolts.
        sfreq : float
        kind : {"eeg", "eog", "emg", "ecg"}
        limits : (low, high), optional
            The recorder's range, without which overflow cannot be seen.
        """
        self._warn_of_skipped(sfreq)
        return dict(zip(ARTIFACTS, self._flags(x, sfreq, kind, limits).T, strict=True))

    def _skipped(self, sfreq: float) -> list[str]:
        """Return the rules that are switched on but that this rate cannot show."""
        needed = {
            "flat_line": 2,
            "low_frequency": 2,
            "muscle": 25,
            "ecg": 32,
            "high_frequency": self.high_frequency or 0,
            "power_line": self.mains or 50,
        }
        return [
            r for r in ARTIFACTS if getattr(self, r) is not None and sfreq / 2 <= needed.get(r, 0)
        ]

    def _warn_of_skipped(self, sfreq: float) -> None:
        if rules := self._skipped(sfreq):
            warn(
                f"At {sfreq:g} Hz these artefacts cannot be seen, and are skipped: "
                f"{', '.join(rules)}."
            )

    def _mark(self, signals: EpochSignals, flags: Array) -> EpochSignals:
        bad = flags.any(-1).sum(-1)
        return replace(signals, artifacts=flags, usable=bad <= self.max_bad * flags.shape[2] + 1e-9)

    def _flags(self, x: ArrayLike, sfreq: float, kind: str, limits: Any) -> Array:
        """Return (segments, rules) for one continuous signal, without a word on skipped rules."""
        check_choice("mains", self.mains, (None, 50, 60))
        check_range("max_bad", self.max_bad, 0, 1)
        check_range("background", self.background, SEGMENT_SECONDS)
        segments = _Segments(np.asarray(x, np.float32), sfreq)
        off = self._skipped(sfreq) + {"emg": ["high_frequency"], "ecg": ["ecg"]}.get(kind, [])
        mains = (self.mains - 5, self.mains + 4) if self.mains else (45, 64)
        rules: dict[str, Callable[[float], Array]] = {
            "overflow": lambda share: segments.overflow(limits, share),
            "flat_line": lambda least: np.ptp(segments.band(1), axis=1) < least,
            "signal_loss": segments.lost,
            "power_line": lambda most: np.ptp(segments.band(*mains), axis=1) > most,
            "high_frequency": lambda edge: segments.share_above(edge) > 0.05,
            "ecg": lambda most: segments.spikiness() > most,
            "low_frequency": lambda times: self._stands_out(
                np.ptp(segments.band(0, 2), axis=1), times
            ),
            "muscle": lambda times: self._stands_out(segments.band(5).var(1), times),
        }
        out = np.zeros((segments.count, len(ARTIFACTS)), bool)
        for column, name in enumerate(ARTIFACTS):
            if segments.count and name not in off and getattr(self, name) is not None:
                out[:, column] = rules[name](getattr(self, name))
        return out

    def _stands_out(self, values: Array, times: float) -> Array:
        reach = round(self.background / 2 / SEGMENT_SECONDS)
        around = sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
        typical = np.median(around, axis=1)
        # Against a dead background everything would stand out.
        return (values > times * typical) & (typical > 1e-3)


class _Segments:
    """One continuous signal, and what the rules measure on its segments."""

    def __init__(self, x: Array, sfreq: float) -> None:
        self.x, self.sfreq = x, sfreq
        self.length = max(1, min(len(x), int(SEGMENT_SECONDS * sfreq)))
        self.count = int((len(x) + 0.5) / (SEGMENT_SECONDS * sfreq))
        starts = np.rint(np.arange(self.count) * SEGMENT_SECONDS * sfreq).astype(int)
        self._starts = starts.clip(0, len(x) - self.length)

    def cut(self, series: Array) -> Array:
        return sliding_window_view(series, self.length)[self._starts]

    def band(self, low: float, high: float = np.inf) -> Array:
        # SciPy's filter and not our compiled one, which only pays for many epochs side by side.
        from scipy.signal import butter, sosfiltfilt

        edges = [edge for edge in (low, high) if 0 < edge < self.sfreq / 2]
        kind = "bandpass" if len(edges) == 2 else "highpass" if low else "lowpass"
        sos = butter(2, np.squeeze(edges), kind, fs=self.sfreq, output="sos")
        # A tiny alternating signal keeps the filter's state out of the slow denormal numbers.
        centred = self.x - self.x[0] + np.resize(np.float32([1e-6, 0, -1e-6, 0, 0]), len(self.x))
        padding = min(len(centred) - 1, self.length)
        return self.cut(
            sosfiltfilt(sos.astype(np.float32), centred, padtype="even", padlen=padding)
        )

    def overflow(self, limits: Any, share: float) -> Array:
        if limits is None or not np.isfinite(limits).all():
            return np.zeros(self.count, bool)
        low, high = limits
        return self.cut(np.abs(self.x - (low + high) / 2) >= share * (high - low) / 2).any(1)

    def lost(self, seconds: float) -> Array:
        # Zero is seldom exact after calibration, so it is any unchanging value near zero.
        repeats = np.r_[False, self.x[1:] == self.x[:-1]] & (np.abs(self.x) <= _ZERO_MICROVOLTS)
        firsts, stops = runs_of(repeats)
        samples = stops - firsts + 1
        long = (
            repeats[firsts] & (samples > seconds * self.sfreq) & (samples >= _FEWEST_LOST_SAMPLES)
        )
        return self.cut(np.repeat(long, stops - firsts)).any(1)

    def share_above(self, edge: float) -> Array:
        """Return the share of the power from 1 Hz on that lies above `edge`."""
        from scipy import fft

        parts = self.cut(self.x)
        tapered = (parts - parts.mean(1, keepdims=True)) * np.hanning(self.length).astype(
            np.float32
        )
        power, freqs = np.abs(fft.rfft(tapered)) ** 2, fft.rfftfreq(self.length, 1 / self.sfreq)
        return ratio(power[:, freqs > edge].sum(1), power[:, freqs >= 1].sum(1))

    def spikiness(self) -> Array:
        slopes = np.sort(np.diff(self.band(3, 32)), axis=1)
        quarter = slopes.shape[1] // 4
        return ratio(slopes[:, -1] - slopes[:, 0], slopes[:, -1 - quarter] - slopes[:, quarter])
