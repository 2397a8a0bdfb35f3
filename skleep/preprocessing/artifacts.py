"""The eight artefact detectors of Zoubek (2008), Tab. 3."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skleep._base.arrays import one_signal
from skleep._base.errors import check_choice, check_range, warn
from skleep._base.threads import thread_map
from skleep._base.types import Array
from skleep.preprocessing.segments import BLOCK_SEGMENTS, Segments
from skleep.preprocessing.signals import ARTIFACTS, SEGMENT_SECONDS, EpochSignals
from skleep.preprocessing.step import SignalStep
from skleep.recordings.labels import SIGNAL_KINDS

# Larger parts are slower at high rates, and smaller ones spend too much on their margins.
_BLOCKS_AT_ONCE = 22
# The rules that would mark what a channel of that type is there to record.
_NORMAL_IN = {"emg": ["high_frequency"], "ecg": ["ecg"]}
# The share of the power that lies above the 95 % spectral edge.
_ABOVE_THE_EDGE = 0.05


class ArtifactDetector(SignalStep):
    """Mark the 2 s segments of each channel that hold an artefact.

    A channel is unusable in an epoch when more than `max_bad` of its segments are marked.
    `FeatureExtractor` then gives NaN for that channel, which `ClassifierBank` understands, and
    the "zoubek" features of a usable epoch leave its bad segments out.

    Resampling hides clipping, dropouts and mains. So for files, give the detector to the epocher,
    as in ``EDFEpocher(channels, detector=ArtifactDetector())``, which runs it on the continuous
    recording at its own rate. As a step it sees each epoch with its margin.

    Each of the eight rules has a threshold, and None switches it off. A rule that a rate cannot
    show is skipped with a warning. The defaults are those of Zoubek (2008), and have not been
    validated against marked artefacts.

    Parameters
    ----------
    overflow : float or None, default=125/127
        A sample reaches this share of the way from the middle of the header's range to its end.
        Plain arrays and `mne.Epochs` have no such range, and never overflow.
    flat_line : float or None, default=5
        The peak-to-peak amplitude above 1 Hz is below this many microvolts.
    flat_line_emg : float, default=1
        Takes the place of `flat_line` in the EMG. This threshold is ours: a sleeping chin is often
        quieter than 5 microvolts.
    signal_loss : float or None, default=15/128
        The signal stays at zero for more than this many seconds, and at least five samples.
    power_line : float or None, default=50
        The peak-to-peak amplitude around the mains frequency is above this many microvolts.
    high_frequency : float or None, default=30
        The 95 % spectral edge is above this many Hz. Not applied to an EMG channel.
    ecg : float or None, default=13
        The slope's range at 3-32 Hz is more than this many times its interquartile range. Not
        applied to an ECG channel.
    low_frequency : float or None, default=7.5
        The peak-to-peak amplitude below 2 Hz is more than this many times the background's median.
    muscle : float or None, default=3.5
        The variance above 5 Hz is more than this many times the background's median.
    background : float, default=60
        The seconds, centred on a segment, that `low_frequency` and `muscle` compare it with.
    mains : {50, 60}, default=None
        The mains frequency, in Hz. By default a band of 45-64 Hz covers both.
    max_bad : float, default=0.2
        The largest share of an epoch's segments that may be marked in a usable channel.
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
    EDFEpocher : Runs a detector on the recording's own samples.
    ClassifierBank : Stage each epoch from the channels that are usable in it.
    inject_artifact : Simulate what each rule looks for.

    References
    ----------
    Zoubek, L. (2008). Automatic classification of human sleep recordings combining artifact
    identification and relevant features selection. Doctoral thesis, Université Joseph Fourier and
    Technical University of Ostrava. HAL tel-00283929. Table 3.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import ArtifactDetector
    >>> x = 30 * np.sin(np.arange(1024) / 2)
    >>> x[256:512] = 0
    >>> ArtifactDetector().detect(x, 128)["signal_loss"]
    array([False,  True, False, False])
    >>> ArtifactDetector(sfreq=128).fit_transform(x[None]).usable
    array([[False]])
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
        self.ch_types = ch_types

    def fit(self, X: Any, y: Any = None) -> "ArtifactDetector":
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
        """
        self._fit_layout(X)
        return self

    def transform(self, X: Any) -> EpochSignals:
        """Mark the artefacts in each epoch.

        Parameters
        ----------
        X : EpochSignals, mne.Epochs or array-like of shape (epochs, channels, times)
            The signal. A plain array holds microvolts, and may be (epochs, times) for one channel.

        Returns
        -------
        EpochSignals of shape (epochs, channels, times)
            The same samples, with `artifacts` and `usable` filled in.

        Raises
        ------
        InputError
            If the rate, or the number, order or types of the channels, are not those of `fit`.

        Warns
        -----
        SkleepWarning
            If the rate is too low for a rule, which then marks nothing.
        """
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
        """Find the artefacts in one continuous signal. It needs no `fit`.

        Parameters
        ----------
        x : array-like of shape (times,)
            The signal, in microvolts.
        sfreq : float
            The rate of `x`, in Hz.
        kind : {"eeg", "eog", "emg", "ecg", "misc"}, default="eeg"
            The type of the channel, which decides the rules that apply.
        limits : (float, float), default=None
            The ends of the recorder's range in microvolts, without which overflow cannot be seen.

        Returns
        -------
        dict of str to ndarray of bool of shape (segments,)
            For each rule, under its parameter's name, which of the whole 2 s segments it marks.

        Raises
        ------
        InputError
            If `x` is not one signal.

        Warns
        -----
        SkleepWarning
            If the rate is too low for a rule, which then marks nothing.
        """
        check_choice("kind", kind, (*SIGNAL_KINDS, "misc"))
        samples = one_signal(x)
        self._warn_of_skipped(sfreq)
        return dict(zip(ARTIFACTS, self._flags(samples, sfreq, kind, limits).T, strict=True))

    def _skipped(self, sfreq: float) -> list[str]:
        """Return the rules that are switched on but that this rate cannot show."""
        # The frequency in Hz that each rule must see past.
        needed = {
            "flat_line": 2,
            "low_frequency": 2,
            "muscle": 25,
            "ecg": 32,
            "high_frequency": self.high_frequency or 0,
            "power_line": self.mains or 50,
        }
        switched_on = (rule for rule in ARTIFACTS if getattr(self, rule) is not None)
        return [rule for rule in switched_on if sfreq / 2 <= needed.get(rule, 0)]

    def _warn_of_skipped(self, sfreq: float) -> None:
        if rules := self._skipped(sfreq):
            warn(
                f"At {sfreq:g} Hz these artefacts cannot be seen, and are skipped: "
                f"{', '.join(rules)}."
            )

    def _mark(self, signals: EpochSignals, flags: Array) -> EpochSignals:
        """Attach the flags to the signal, and judge which channels of each epoch stay usable."""
        bad = flags.any(-1).sum(-1)
        return replace(signals, artifacts=flags, usable=bad <= self.max_bad * flags.shape[2] + 1e-9)

    def _flags(self, x: ArrayLike, sfreq: float, kind: str, limits: Any) -> Array:
        """Return (segments, rules) for one continuous signal, without a word on skipped rules."""
        check_choice("mains", self.mains, (None, 50, 60))
        check_range("max_bad", self.max_bad, 0, 1)
        check_range("background", self.background, SEGMENT_SECONDS)
        samples = np.asarray(x, np.float32)
        # Enough for the background and for the filters, so that the cuts leave no trace.
        background_blocks = self.background / 2 / SEGMENT_SECONDS / BLOCK_SEGMENTS
        margin = math.ceil(background_blocks + 0.1) * BLOCK_SEGMENTS
        size, length = _BLOCKS_AT_ONCE * BLOCK_SEGMENTS, SEGMENT_SECONDS * sfreq

        def flags_from(first: int) -> Array:
            before = min(first, margin)
            start, stop = round((first - before) * length), round((first + size + margin) * length)
            segments = Segments(samples[start:stop], sfreq)
            return self._flags_of_part(segments, kind, limits)[before : before + size]

        firsts = range(0, max(1, int((len(samples) + 0.5) / length)), size)
        return np.concatenate(list(thread_map(flags_from, firsts)))

    def _flags_of_part(self, segments: Segments, kind: str, limits: Any) -> Array:
        sfreq = segments.sfreq
        off = self._skipped(sfreq) + _NORMAL_IN.get(kind, [])
        mains: tuple[float, float] = (self.mains - 5, self.mains + 4) if self.mains else (45, 64)
        rules: dict[str, Callable[[float], Array]] = {
            "overflow": lambda share: segments.overflow(limits, share),
            "flat_line": lambda least: segments.flat(
                self.flat_line_emg if kind == "emg" else least
            ),
            "signal_loss": segments.lost,
            "power_line": lambda most: np.ptp(segments.band(*mains, sharp=True), axis=1) > most,
            "high_frequency": lambda edge: segments.share_above(edge) > _ABOVE_THE_EDGE,
            "ecg": segments.spiky,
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
