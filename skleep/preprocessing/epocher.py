"""The step that turns rows of the epoch table into signal."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skleep._base.arrays import mirrored_slice
from skleep._base.bands import EEG_BANDS
from skleep._base.errors import InputError, check_choice, check_range, warn
from skleep._base.progress import progress
from skleep._base.tags import StagingTags
from skleep._base.transformer import Transformer
from skleep._base.types import Array
from skleep.datasets.table import check_epoch_table, check_same_duration, rows_by_recording
from skleep.preprocessing.artifacts import ArtifactDetector
from skleep.preprocessing.cleaning import read_lead
from skleep.preprocessing.conversion import given_types
from skleep.preprocessing.quality import artifact_flags, lost_flags
from skleep.preprocessing.signals import SEGMENT_SECONDS, EpochSignals
from skleep.preprocessing.step import BEST_EEG
from skleep.recordings.channel import Derivation
from skleep.recordings.channels import alternatives, pick_channels
from skleep.recordings.identity import training_fingerprints
from skleep.recordings.labels import kind_of_name
from skleep.recordings.opening import open_recording
from skleep.recordings.recording import Recording
from skleep.recordings.request import ChannelNames, ChannelRequest
from skleep.recordings.signals import channel_scale, microvolt_limits

Channels: TypeAlias = str | Sequence[str | Sequence[str] | None] | None


class EDFEpocher(Transformer):
    """Read the epochs that an epoch table points at, in microvolts.

    Only the channels asked for are read, one night at a time. Each is resampled once, as a
    whole, so an epoch's samples do not depend on which other rows came with it. The recordings
    may be EDF, BDF, FIF, BrainVision or EEGLAB files.

    Parameters
    ----------
    channels : str or list, default=None
        A name such as "Fpz-Cz", or a list with one for each channel. Case, a type prefix and
        "-Ref" are ignored where no name is exact, and "C4-M1" or "C4-(M1+M2)/2" is derived if
        need be. "C4-M1|C3-M2", or a list within the list, gives alternatives, best first; "#3" is
        a file's third channel. None picks each file's best EEG.
    sfreq : float, default=100
        The rate of the output, in Hz.
    unit : {"V", "mV", "uV", "nV"}, default=None
        Overrides the header's unit for these channels.
    margin : float, default=10
        Seconds of signal kept either side of each epoch, for filters. Ten suit a 0.3 Hz high-pass.
        At a gap or an end of the recording, the signal is mirrored.
    ch_types : list of {"eeg", "eog", "emg", "ecg"}, default=None
        One for each channel. By default the names and the file tell, and a channel of which they
        do not counts as EEG.
    on_missing : {"raise", "flat"}, default="raise"
        With "flat", a night that lacks a channel other than the first gets zeros for it, and a
        warning.
    detector : ArtifactDetector, default=None
        Marks artefacts in the continuous recording, before it is resampled.
    clean : bool, default=False
        Clean each channel as `score` does: remove mains, and ECG from the EEG, where there is
        enough to matter, and bridge the spans that are marked bad. A whole-night estimator around
        this step then also passes over dead epochs, as `score` does. Turn it on for any model
        that is to score nights, so that it learns from the signal that it will be given.

    Attributes
    ----------
    ch_names_ : tuple of str
        The name of each output channel: the first of its alternatives, or "EEG" for the best EEG.
    ch_types_ : tuple of str
        The type of each output channel.
    epoch_duration_ : float
        The seconds in an epoch seen in `fit`. Epochs of another length draw a warning.
    slow_rates_ : list of float
        The rates in Hz, among the channels seen in `fit`, that are so far below `sfreq` as to
        leave EEG bands empty.
    trained_on_ : list of str
        A hash of some samples of each file seen in `fit`, by which `evaluate` knows those again.

    See Also
    --------
    load_epochs : Build the epoch table.
    EpochSignals : What this step returns.
    BandFilter : Filter the epochs with their margin.
    FeatureExtractor : Turn the signal into features.

    Examples
    --------
    >>> from skleep import EDFEpocher, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=1, hours=0.1))
    >>> EDFEpocher(["Fpz-Cz", "EOG horizontal"]).fit_transform(X)
    <EpochSignals (12, 2, 3000) at 100 Hz: Fpz-Cz, EOG horizontal>
    """

    # For a step that was pickled before it had this parameter.
    clean = False

    def __init__(
        self,
        channels: Channels = None,
        *,
        sfreq: float = 100,
        unit: str | None = None,
        margin: float = 10,
        ch_types: Sequence[str] | None = None,
        on_missing: str = "raise",
        detector: ArtifactDetector | None = None,
        clean: bool = False,
    ) -> None:
        self.channels = channels
        self.sfreq = sfreq
        self.unit = unit
        self.margin = margin
        self.ch_types = ch_types
        self.on_missing = on_missing
        self.detector = detector
        self.clean = clean

    def fit(self, X: pd.DataFrame, y: Any = None) -> "EDFEpocher":
        """Check that every recording has the channels. No signal is loaded.

        Parameters
        ----------
        X : DataFrame
            An epoch table, with the columns ``recording``, ``onset`` and ``duration``.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        InputError
            If a recording cannot be opened, or a channel is absent, ambiguous or of unknown unit.

        Warns
        -----
        SkleepWarning
            If the choice of a channel is in doubt, or its rate leaves EEG bands empty.
        """
        check_range("sfreq", self.sfreq, 1)
        check_range("margin", self.margin, 0)
        check_choice("on_missing", self.on_missing, ("raise", "flat"))
        self.epoch_duration_ = check_epoch_table(X)
        request = self._request(kinds=())
        picks, self.trained_on_ = [], []
        for source, _ in rows_by_recording(X):
            recording = open_recording(source)
            picks.append(_readable_picks(recording, recording.redirect(request)))
            self.trained_on_ += training_fingerprints(recording)
        self.ch_names_ = tuple(
            BEST_EEG if names is None else names[0] for names in request.channels
        )
        self.ch_types_ = given_types(self.ch_types, self.ch_names_) or self._channel_types(picks)
        self.slow_rates_ = self._slow_rates(picks)
        _warn_of_empty_bands(self.slow_rates_, self.sfreq)
        return self

    def transform(self, X: pd.DataFrame) -> EpochSignals:
        """Read the signal of each row.

        Parameters
        ----------
        X : DataFrame
            An epoch table, with the columns ``recording``, ``onset`` and ``duration``.
            Its recordings need not be those of `fit`.

        Returns
        -------
        EpochSignals of shape (epochs, channels, times)
            Microvolts in float32, at `sfreq`, in the order of the rows.

        Raises
        ------
        InputError
            If a channel cannot be read, or an epoch lies outside its recording or in a gap.

        Warns
        -----
        SkleepWarning
            As `fit` does; and if an EEG's size suggests a wrong unit, samples are NaN and had to
            be bridged, or the epochs have another length than in `fit`.
        """
        check_is_fitted(self)
        duration = check_epoch_table(X)
        check_same_duration(duration, self.epoch_duration_)
        margin = round(self.margin * self.sfreq)
        shape = (len(X), len(self.ch_names_))
        padded = np.zeros((*shape, round(duration * self.sfreq) + 2 * margin), np.float32)
        limits = np.full((*shape, 2), (-np.inf, np.inf))
        # A missing channel keeps this mark of a lost signal.
        segments = int(duration / SEGMENT_SECONDS) if self.detector else 0
        flags = lost_flags(*shape, segments)
        onsets, nights, picks = X["onset"].to_numpy(float), list(rows_by_recording(X)), []
        for path, rows in progress(nights, "Reading nights", len(nights)):
            recording = open_recording(path)
            request = recording.redirect(self._request(self.ch_types_))
            _check_recorded(recording, onsets[rows], duration)
            picks.append(_readable_picks(recording, request))
            for index, (pick, kind) in enumerate(zip(picks[-1], self.ch_types_, strict=True)):
                if pick is None:
                    continue
                lead = read_lead(recording, pick, request.unit, self.clean)
                parts = lead.resampled(self.sfreq)
                self._cut(recording, parts, onsets, duration, rows, out=padded[:, index])
                limits[rows, index] = microvolt_limits(recording, pick, request.unit)
                if self.detector:
                    self.detector._warn_of_skipped(float(pick.active.sfreq))
                    flags[rows, index] = artifact_flags(
                        self.detector,
                        recording,
                        pick,
                        lead.parts,
                        kind,
                        request.unit,
                        onsets[rows],
                        duration,
                    )
        unseen = [rate for rate in self._slow_rates(picks) if rate not in self.slow_rates_]
        _warn_of_empty_bands(unseen, self.sfreq)
        layout = float(self.sfreq), self.ch_names_, self.ch_types_
        signals = EpochSignals(padded, *layout, margin=margin, limits=limits, index=X.index)
        return self.detector._mark(signals, flags) if self.detector else signals

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the channels.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Ignored.

        Returns
        -------
        ndarray of str of shape (channels,)
            In the order of the output.
        """
        check_is_fitted(self)
        return np.asarray(self.ch_names_, dtype=object)

    def _request(self, kinds: tuple[str, ...]) -> ChannelRequest:
        return ChannelRequest(
            channels=channel_requests(self.channels),
            kinds=kinds,
            unit=self.unit,
            allows_missing=self.on_missing == "flat",
            epoch_duration=self.epoch_duration_,
            sfreq=min([self.sfreq, *getattr(self, "slow_rates_", [])]),
            cleans=bool(self.clean),
        )

    @property
    def _staging_tags(self) -> StagingTags:
        reads = (self._request(self.ch_types_),) if hasattr(self, "ch_types_") else ()
        return StagingTags(reads=reads, learns_nothing=True)

    def _channel_types(self, picks: list[list[Derivation | None]]) -> tuple[str, ...]:
        """Return each channel's type in the first night that has it, or else by its name."""
        kinds = []
        for index, name in enumerate(self.ch_names_):
            found = (pick.kind for night in picks if (pick := night[index]))
            kinds.append(next(found, kind_of_name(name)))
        return tuple("eeg" if kind == "misc" else kind for kind in kinds)

    def _slow_rates(self, picks: list[list[Derivation | None]]) -> list[float]:
        """Return the native rates at which the output has bands with nothing in them."""
        highest = min(self.sfreq, 2 * max(high for _, high in EEG_BANDS.values()))
        rates = {float(pick.active.sfreq) for night in picks for pick in night if pick}
        return sorted(rate for rate in rates if rate < highest)

    def _cut(
        self,
        recording: Recording,
        parts: list[tuple[Array, float]],
        onsets: Array,
        duration: float,
        rows: Array,
        out: Array,
    ) -> None:
        """Copy the epochs of these rows, with their margins, into the same rows of `out`."""
        margin = round(self.margin * self.sfreq)
        for place, samples, start in first_samples(recording, parts, onsets[rows], duration):
            first = start - margin
            out[rows[place]] = mirrored_slice(samples, first, first + out.shape[-1])


def first_samples(
    recording: Recording, parts: list[tuple[Array, float]], onsets: Array, duration: float
) -> Iterator[tuple[int, Array, int]]:
    """Yield each epoch's place in `onsets`, its segment's samples, and where it starts in those."""
    for segment, (samples, rate) in zip(recording.segments, parts, strict=True):
        inside = np.flatnonzero(segment.holds(onsets, duration))
        starts = np.rint((onsets[inside] - segment.onset) * rate).astype(int).clip(0)
        for place, start in zip(inside.tolist(), starts.tolist(), strict=True):
            yield place, samples, start


def specimen(epocher: EDFEpocher) -> EpochSignals:
    """Return one epoch of noise laid out like a fitted epocher's, to size later steps on."""
    margin = round(epocher.margin * epocher.sfreq)
    size = round(epocher.epoch_duration_ * epocher.sfreq) + 2 * margin
    noise = np.random.default_rng(0).normal(0, 20, (1, len(epocher.ch_names_), size))
    layout = float(epocher.sfreq), epocher.ch_names_, epocher.ch_types_
    return EpochSignals(noise.astype(np.float32), *layout, margin)


def channel_requests(channels: Channels) -> tuple[ChannelNames, ...]:
    """Return one request for each output channel."""
    given = [channels] if channels is None or isinstance(channels, str) else list(channels)
    if not given:
        raise ValueError("channels is empty. Name a channel, or give None to pick the best EEG.")
    return tuple(None if names is None else tuple(alternatives(names)) for names in given)


def _readable_picks(recording: Recording, request: ChannelRequest) -> list[Derivation | None]:
    """Pick the channels, and raise now if one is damaged or of unknown unit."""
    picks = pick_channels(recording, request)
    for channel in (channel for pick in picks if pick for channel in pick.channels):
        channel_scale(recording, channel, request.unit)
    return picks


def _check_recorded(recording: Recording, onsets: Array, duration: float) -> None:
    outside = onsets[~recording.holds(onsets, duration)]
    if len(outside) == 0:
        return
    onset = outside[0]
    if onset + duration > recording.duration:
        place = "runs past the end of"
    else:
        place = "lies in a gap of" if onset >= 0 else "lies before the start of"
    raise InputError(
        f"{recording}: the epoch at onset {onset:g} s {place} the recording, which lasts "
        f"{recording.duration:g} s ({len(outside)} such rows). Drop those rows, or build the "
        "table with load_epochs."
    )


def _warn_of_empty_bands(rates: list[float], sfreq: float) -> None:
    if not rates:
        return
    nyquist = min(rates) / 2
    empty = [name for name, (low, _) in EEG_BANDS.items() if low >= nyquist]
    partly = [name for name, (low, high) in EEG_BANDS.items() if low < nyquist < high]
    bands_by_state = {"empty": empty, "partly empty": partly}
    states = [f"{', '.join(names)} {state}" for state, names in bands_by_state.items() if names]
    warn(
        f"A channel recorded at {min(rates):g} Hz is resampled to {sfreq:g} Hz and holds nothing "
        f"above {nyquist:g} Hz. That leaves these bands: {'; '.join(states)}. "
        "A model trained at full bandwidth does not apply to it."
    )
