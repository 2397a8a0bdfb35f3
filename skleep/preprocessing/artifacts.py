"""The eight artefact detectors of Zoubek (2008), Tab. 3."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skleep._base.errors import check_choice, check_range, warn
from skleep._base.threads import thread_map
from skleep._base.types import Array
from skleep.preprocessing.segments import BLOCK_SEGMENTS, Segments
from skleep.preprocessing.signals import ARTIFACTS, SEGMENT_SECONDS, EpochSignals
from skleep.preprocessing.step import SignalStep

_BLOCKS_AT_ONCE = 40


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
    flat_line, flat_line_emg : float
        The peak-to-peak amplitude above 1 Hz is below this many microvolts. The EMG has its own
        threshold, which is ours: a sleeping chin is often quieter than 5 microvolts.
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
    mains : 50 or 60, optional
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
        flat_line_emg: float = 1,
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
        self.flat_line_emg = flat_line_emg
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
        samples = np.asarray(x, np.float32)
        # Enough for the background and for the filters, so that the cuts leave no trace.
        margin = (
            math.ceil(self.background / 2 / SEGMENT_SECONDS / BLOCK_SEGMENTS + 0.1) * BLOCK_SEGMENTS
        )
        size, length = _BLOCKS_AT_ONCE * BLOCK_SEGMENTS, SEGMENT_SECONDS * sfreq

        def flags_from(first: int) -> Array:
            before = min(first, margin)
            part = samples[
                round((first - before) * length) : round((first + size + margin) * length)
            ]
            return self._flags_of_part(Segments(part, sfreq), kind, limits)[before : before + size]

        firsts = range(0, max(1, int((len(samples) + 0.5) / length)), size)
        return np.concatenate(list(thread_map(flags_from, firsts)))

    def _flags_of_part(self, segments: Segments, kind: str, limits: Any) -> Array:
        sfreq = segments.sfreq
        off = self._skipped(sfreq) + {"emg": ["high_frequency"], "ecg": ["ecg"]}.get(kind, [])
        mains: tuple[float, float] = (self.mains - 5, self.mains + 4) if self.mains else (45, 64)
        rules: dict[str, Callable[[float], Array]] = {
            "overflow": lambda share: segments.overflow(limits, share),
            "flat_line": lambda least: segments.flat(
                self.flat_line_emg if kind == "emg" else least
            ),
            "signal_loss": segments.lost,
            "power_line": lambda most: np.ptp(segments.band(*mains, sharp=True), axis=1) > most,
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
