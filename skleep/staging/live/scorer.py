"""Score a stream of samples."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import nan
from typing import Any, Self

import numpy as np

from skleep._base.bands import FULL_SFREQ
from skleep._base.errors import InputError, check_range, collected_warnings, quoted, warn
from skleep._base.threads import one_blas_thread
from skleep._base.types import Array, FilePath
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import UNSCORED
from skleep.quality.night import LOUD, SILENT
from skleep.recordings.channel import Channel
from skleep.recordings.labels import kind_of_name
from skleep.recordings.limits import MAX_SFREQ
from skleep.staging.live.buffer import SampleBuffer
from skleep.staging.live.epoch import Call, LiveEpoch, epoch_of
from skleep.staging.live.faults import fault_of_eeg, fault_of_other
from skleep.staging.live.model import live_model
from skleep.staging.live.state import Parts, State, packed_members, read_state, write_state
from skleep.staging.live.window import NAME, LatestEpoch, Window


class LiveScorer:
    """Stage each epoch as soon as its last sample arrives.

    No result depends on later samples, or on how the samples were cut into chunks. The bundled
    causal model takes one frontal or central EEG of either polarity. It is least accurate in its
    first minutes, and if it is switched on during sleep.

    Parameters
    ----------
    sfreq : float or sequence of float
        The rate of the samples in Hz, for all channels or for each.
    model : {"accurate", "robustsleepnet"}, path, fitted estimator or list, default=None
        By default the bundled causal model, and "accurate" joins that with RobustSleepNet. An
        estimator is of the recipe "causal", or any classifier of the epoch table that scores
        each epoch by itself, such as the cascade. A list is an ensemble, in which "bundled"
        stands for the causal model.
    channels : list of str, default=None
        The names of the rows that `push` takes, as in ``["C3-M2", "C4-M1", "E1-M2"]``. They tell
        EEG from EOG and EMG. RobustSleepNet reads every EEG and EOG among them, and any other
        model the first of each kind that it needs. By default the model's own channels.
    clean : bool, default=True
        Remove mains, and ECG from the EEG, where the last two epochs have enough to matter.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the model's own.
    trusted : list of callable or str, default=()
        Your own functions and classes that the model holds, for its file and for `save`.

    Attributes
    ----------
    channels : tuple of str
        The channels in the order in which `push` takes them.
    epoch_duration : float
        The length of the model's epochs, in seconds.

    Raises
    ------
    InputError
        If the model needs the whole night. The message names the part that does.

    Warns
    -----
    SkleepWarning
        If the EEG's rate is too low for the model.

    See Also
    --------
    score : Stages a finished recording.
    LiveEpoch : What `push` returns for each epoch.
    CausalSequenceClassifier : The model of the recipe "causal".

    Examples
    --------
    >>> import edfio
    >>> from skleep import LiveScorer, simulate_nights
    >>> [(recording, _)] = simulate_nights("nights", n_subjects=1, hours=0.1, random_state=0)
    >>> microvolts = edfio.read_edf(recording).signals[0].data
    >>> scorer = LiveScorer(sfreq=100)
    >>> scorer.push(microvolts[:2999])
    []
    >>> [epoch.onset for epoch in scorer.push(microvolts[2999:7000])]
    [0.0, 30.0]
    """

    def __init__(
        self,
        sfreq: float | Sequence[float],
        model: Any = None,
        *,
        channels: str | Sequence[str] | None = None,
        clean: bool = True,
        stage_names: StageNames = None,
        trusted: Iterable[Any] = (),
    ) -> None:
        self._trusted = tuple(trusted)
        self._model = live_model(model, stage_names, self._trusted)
        if channels is not None:
            names = [channels] if isinstance(channels, str) else list(channels)
            self._model = self._model.with_channels(names, list(map(kind_of_name, names)))
        self.channels = self._model.names
        self.epoch_duration = self._model.epoch_duration
        self._epoch = Fraction(self.epoch_duration).limit_denominator(10**6)
        buffers = [SampleBuffer(rate) for rate in self._checked_rates(sfreq)]
        memories = [member.blank_memory(len(buffers)) for member in self._model.members]
        self._state = State(buffers, memories, clean)
        self._is_unit_unproven = True
        self._packed_members: Parts = {}

    @property
    def seconds(self) -> float:
        """The seconds of signal pushed so far, in the channel that is furthest behind."""
        return float(min(buffer.stop / buffer.sfreq for buffer in self._state.buffers))

    def push(self, samples: Any) -> list[LiveEpoch]:
        """Take the next samples, and score the epochs that they complete.

        Parameters
        ----------
        samples : array-like of shape (times,) or (channels, times)
            Microvolts, in any number. Push NaN for samples that were lost, so that later
            epochs keep their times. Channels of different rates are a list of arrays.

        Returns
        -------
        list of LiveEpoch
            Each has `onset`, `stage`, `probabilities`, `problem` and `disagreement`.

        Raises
        ------
        InputError
            If the samples are not numbers of that shape. None of them is taken then.
        """
        buffers = self._state.buffers
        for buffer, row in zip(buffers, self._by_channel(samples), strict=True):
            buffer.add(row)
        epochs = []
        while all(buffer.reaches((self._state.done + 1) * self._epoch) for buffer in buffers):
            epochs.append(self._next_epoch())
        if epochs:
            for buffer in buffers:
                buffer.drop_before((self._state.done - 1) * self._epoch)
        return epochs

    def save(self, path: FilePath) -> None:
        """Write the model and all that the scorer remembers, atomically and without pickle.

        Parameters
        ----------
        path : path
            The file for `load`. An existing one is replaced.

        Raises
        ------
        InputError
            If the model holds functions or classes of your own that are not `trusted`.
        """
        if not self._packed_members:
            self._packed_members = packed_members(self._model, path, self._trusted)
        write_state(path, self._state, self._model, self._packed_members)

    @classmethod
    def load(cls, path: FilePath, *, trusted: Iterable[Any] = ()) -> Self:
        """Return a scorer that goes on exactly as the saved one would have.

        Parameters
        ----------
        path : path
            A file from `save`.
        trusted : list of callable or str, default=()
            Your own functions and classes that its model may hold, as in `load_model`.

        Returns
        -------
        LiveScorer
            Its next sample is the one at `seconds`. Push NaN for any that were missed since.

        Raises
        ------
        InputError
            If the file is damaged, or a later release wrote it.
        """
        trusted = tuple(trusted)
        state, model = read_state(path, trusted)
        rates = [buffer.sfreq for buffer in state.buffers]
        scorer = cls(rates, model, trusted=trusted)  # type: ignore[arg-type]
        state.check_fits(scorer._state, scorer._epoch, path)
        scorer._state, scorer._is_unit_unproven = state, state.done == 0
        return scorer

    def __repr__(self) -> str:
        return f"<LiveScorer of {quoted(self.channels)}: {self._state.done} epochs scored>"

    def _checked_rates(self, sfreq: Any) -> list[Fraction]:
        rates = [sfreq] * len(self.channels) if np.ndim(sfreq) == 0 else list(sfreq)
        if len(rates) != len(self.channels):
            raise ValueError(f"sfreq must be one rate, or one for each of {quoted(self.channels)}.")
        needed = max(
            min(FULL_SFREQ, *(request.sfreq for request in member.stager.tags.reads))
            for member in self._model.members
        )
        for rate, kind in zip(rates, self._model.kinds, strict=True):
            check_range("sfreq", rate, 2 / self.epoch_duration, MAX_SFREQ)
            if kind == "eeg" and rate < needed:
                warn(
                    f"{NAME}: {float(rate):g} Hz is too little bandwidth for the model, so "
                    f"distrust its stages. Sample at {needed:g} Hz or more, or train a model at "
                    "that rate."
                )
        return [Fraction(float(rate)).limit_denominator(10**6) for rate in rates]

    def _by_channel(self, samples: Any) -> list[Array]:
        """Return one array for each channel, from any of the shapes that `push` takes."""
        count = len(self.channels)
        is_ragged = count > 1 and isinstance(samples, list | tuple)
        rows = [_numbers(row) for row in samples] if is_ragged else _numbers(samples)
        if isinstance(rows, np.ndarray):
            if rows.size == 0:
                return [rows.ravel()] * count
            # One channel may come as a number, a row or a column, and several as one sample each.
            is_a_line = rows.ndim <= 2 and max(rows.shape, default=1) == rows.size
            rows = [rows.ravel()] if count == 1 and is_a_line else list(np.atleast_1d(rows))
        rows = [np.atleast_1d(row) for row in rows]
        one_rate = len({buffer.sfreq for buffer in self._state.buffers}) == 1
        if (
            len(rows) != count
            or any(row.ndim != 1 for row in rows)
            or (one_rate and len(set(map(len, rows))) > 1)
        ):
            raise InputError(
                f"{NAME}: the model takes {quoted(self.channels)}, so push an array of shape "
                f"({count}, times), with one row a channel. Transpose one that has a row a sample."
            )
        return rows

    def _next_epoch(self) -> LiveEpoch:
        state, model = self._state, self._model
        onset = state.done * self._epoch
        judged = {place for places in model.places_read for place in places}
        faults = {place: self._fault(place, onset) for place in sorted(judged)}
        latest, calls, memories = self._latest(onset), [], list(state.memories)
        for number, member in enumerate(model.members):
            live_places = [place for place in model.places_read[number] if not faults[place]]
            if (dead := model.dead_place(number, live_places)) is not None:
                calls.append(Call(UNSCORED, None, faults[dead]))
                continue
            # Its remarks are on whole recordings, and would come again with every epoch.
            with collected_warnings(), one_blas_thread():
                stage, values, memories[number] = member.step(latest, live_places, memories[number])
            calls.append(Call(stage, values))
        epoch = epoch_of(float(onset), calls, model)
        state.done, state.was_live, state.memories = state.done + 1, not epoch.problem, memories
        self._is_unit_unproven &= bool(epoch.problem)
        return epoch

    def _fault(self, place: int, onset: Fraction) -> str:
        """Judge a channel's epoch as it was recorded."""
        samples = self._state.buffers[place].between(onset, onset + self._epoch)
        if self._model.kinds[place] == "eeg":
            fault = fault_of_eeg(samples, self._channel(place), self.epoch_duration)
        else:
            fault = fault_of_other(samples)
        if fault in (SILENT, LOUD) and self._is_unit_unproven:
            self._is_unit_unproven = False
            warn(f"{NAME}: it is {fault}. Check that it is in microvolts, and its electrodes.")
        return f"{self.channels[place]} is {fault}" if fault and len(self.channels) > 1 else fault

    def _channel(self, place: int) -> Channel:
        kind = self._model.kinds[place]
        return Channel(place, kind.upper(), self._state.buffers[place].sfreq, "uV", kind=kind)

    def _latest(self, onset: Fraction) -> LatestEpoch:
        # The epoch before settles the filters, unless it was dead.
        start, end = onset - self._epoch if self._state.was_live else onset, onset + self._epoch
        samples = [buffer.between(start, end) for buffer in self._state.buffers]
        channels = [self._channel(place) for place in range(len(samples))]
        window = Window(channels, samples, float(end - start))
        return LatestEpoch(window, self.epoch_duration, self._model.places, self._state.cleans)


def _numbers(samples: Any) -> Array:
    """Return a copy, as a driver may fill the same array again."""
    try:
        given = np.ma.asarray(samples) if np.ma.isMaskedArray(samples) else np.asarray(samples)
        if given.dtype.kind in "fiu":
            with np.errstate(over="ignore"):
                return np.ma.filled(given.astype(np.float32), nan)
    except ValueError:
        pass
    raise InputError(f"{NAME}: samples must be an array of microvolts, with NaN for lost ones.")
