"""One night's scoring."""

import copy
import datetime as dt
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skleep._base.errors import InputError, check_range, quoted, warn
from skleep._base.types import Array, FilePath
from skleep.hypnogram.formats.lights import (
    OFF,
    ON,
    Lights,
    Switch,
    dark_spans,
    in_bed,
    outermost,
    shifted_switches,
)
from skleep.hypnogram.formats.mne_annotations import to_annotations
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.formats.writing import write_hypnogram
from skleep.hypnogram.intervals import intervals_of
from skleep.hypnogram.sleep_periods import find_periods
from skleep.hypnogram.stage_labels import StageNames, named_stages
from skleep.hypnogram.stages import (
    ALL_STAGES,
    MODEL,
    PERSON,
    STAGE_SETS,
    UNSCORED,
    StageSet,
    clinical_order,
    coarsened,
    confidence_of,
    membership,
    set_holding,
    set_of_size,
)
from skleep.hypnogram.statistics import sleep_statistics
from skleep.recordings.clock import shifted

_STAGE_DTYPE = f"<U{max(map(len, ALL_STAGES))}"
_OF_EACH_EPOCH = ("channels", "disagreement", "scored_by", "reviewed", "_verdicts")


class Hypnogram:
    """The stage of each epoch of a night.

    It is a sequence of stages: a number gives one stage, a slice gives a Hypnogram that keeps its
    own times, and a mask gives an array. Two are equal if they have the same stages at the same
    times; probabilities and lights do not count.

    Parameters
    ----------
    stages : iterable of str
        The stage of each epoch, without gaps, and "?" where it is unscored. They are of one set:
        "W", "N1", "N2", "N3" and "REM"; "W", "Light", "Deep" and "REM"; "W", "NREM" and "REM";
        or "W" and "Sleep". Numbers need `stage_names`.
    start : datetime.datetime or datetime.time, default=None
        When the first epoch begins by the clock; a time where the date is not known.
    epoch_duration : float, default=30
        The length of an epoch, in seconds.
    probabilities : array-like of shape (epochs, n_stages), default=None
        A model's probability of each stage, in the order above; NaN for unscored epochs. The
        columns of a DataFrame may be in any order if they are named after the stages.
    offset : float, default=None
        Seconds from the start of the recording to the first epoch, where that is known.
    n_stages : {5, 4, 3, 2}, default=None
        The set. By default that of `probabilities`, or else the finest that has all the stages.
    stage_names : list or dict, default=None
        The stage that each number in `stages` stands for; a list names 0, 1, 2 and so on.
    lights_off, lights_on : float, default=None
        Seconds, counted as `onsets` are. They bound the statistics and the rows of `load_epochs`.
        Of a file with several nights or naps they are the first and the last, and each of the
        `sleep_periods` has its own.
    scored_by : {"person", "model"} or iterable of those, default=None
        Who gave the stages, or each of them. By default a model, if there are `probabilities`.

    Attributes
    ----------
    stages : ndarray of str of shape (epochs,)
        The stage of each epoch, or "?".
    stage_set : tuple of str
        The stages that it may hold, with "W" first.
    start : datetime.datetime, datetime.time or None
        When the first epoch begins by the clock.
    epoch_duration : float
        The length of an epoch, in seconds.
    offset : float or None
        Seconds from the start of the recording to the first epoch.
    probabilities : DataFrame of shape (epochs, n_stages) or None
        One column for each stage of `stage_set`.
    verdict : {"good", "check", "unusable"} or None
        How far `score` trusts the night. None for a scoring that it did not make.
    reasons : tuple of str
        Why the verdict is not "good".
    channels : ndarray of str of shape (epochs,) or None
        The lead from which `score` staged each epoch, and "" where there was none.
    disagreement : ndarray of bool of shape (epochs,) or None
        The epochs in which the members of an ensemble call different stages.
    scored_by : ndarray of str of shape (epochs,) or None
        Who gave each epoch its stage, "person" or "model". It is None where nothing says, and
        such a scoring is taken for a person's.
    reviewed : ndarray of bool of shape (epochs,) or None
        The epochs that a person corrected or accepted in a `Review`.

    Raises
    ------
    InputError
        If there are no stages, they are unknown or of several sets, `probabilities` has another
        shape, or the lights go on before they go off.

    See Also
    --------
    read_hypnogram : Read one from a scoring file.
    score : Make one from a recording.
    compare : Measure how well two of them agree.
    plot_hypnogram : Draw one.

    Examples
    --------
    >>> from skleep import Hypnogram
    >>> night = Hypnogram(["W", "N1", "N2", "?"])
    >>> night.onsets
    array([ 0., 30., 60., 90.])
    >>> list(night[1:3]), night[1:3].onsets
    (['N1', 'N2'], array([30., 60.]))
    """

    # For a slice of a hypnogram whose offset is not known: the seconds into that hypnogram.
    _cut_at: float | None = None
    # Seconds by which `start` is ahead of UTC, where its file said so.
    _utc_offset: float | None = None
    # The switches that bound each night or nap. From the first epoch, to move with `offset`.
    _lights: tuple[Switch, ...] = ()
    # Whether it was cut out of a longer recording at the edges of its sleep.
    _is_period = False
    # The onset that MNE's annotations give the start of the cropped Raw that it was scored from.
    _first_time = 0.0
    # The first onset, if it was read from MNE's annotations without their Raw.
    _annotated_from: float | None = None
    _origin = Origin()
    # The verdict on each epoch's sleep period, and "" outside the periods.
    _verdicts: Array | None = None

    verdict: str | None = None
    reasons: tuple[str, ...] = ()
    channels: Array | None = None
    disagreement: Array | None = None
    scored_by: Array | None = None
    reviewed: Array | None = None

    def __init__(
        self,
        stages: Iterable[Any],
        *,
        start: dt.datetime | dt.time | None = None,
        epoch_duration: float = 30,
        probabilities: ArrayLike | None = None,
        offset: float | None = None,
        n_stages: int | None = None,
        stage_names: StageNames = None,
        lights_off: float | None = None,
        lights_on: float | None = None,
        scored_by: str | Iterable[str] | None = None,
    ) -> None:
        check_range("epoch_duration", epoch_duration, 0.001, 3600)
        labels = [str(stage) for stage in named_stages(list(stages), stage_names, "Hypnogram")]
        if not labels:
            raise InputError("A hypnogram needs at least one epoch.")
        self.stage_set = _checked_set(labels, n_stages or _size_of_columns(probabilities, labels))
        self.stages: Array = np.array(labels, dtype=_STAGE_DTYPE)
        self.start = start
        self.epoch_duration = float(epoch_duration)
        self.offset = offset
        self.probabilities = None if probabilities is None else self._as_table(probabilities)
        if scored_by is None and probabilities is not None:
            scored_by = MODEL
        self.scored_by = None if scored_by is None else self._checked_scorers(scored_by)
        self.lights_off, self.lights_on = lights_off, lights_on
        if lights_off is not None and lights_on is not None and not lights_off < lights_on:
            raise InputError(
                f"lights_on ({lights_on:g} s) must be after lights_off ({lights_off:g} s)."
            )

    def _checked_scorers(self, scored_by: str | Iterable[str]) -> Array:
        scorers = [scored_by] * len(self) if isinstance(scored_by, str) else list(scored_by)
        if len(scorers) != len(self) or not set(scorers) <= {PERSON, MODEL}:
            raise InputError(
                f"scored_by must be {PERSON!r} or {MODEL!r}, or one of those for each of the "
                f"{len(self)} epochs."
            )
        return np.where(np.array(scorers) == MODEL, MODEL, PERSON)

    def _as_table(self, probabilities: ArrayLike) -> pd.DataFrame:
        columns = list(self.stage_set)
        if isinstance(probabilities, pd.DataFrame) and set(probabilities) == set(columns):
            probabilities = probabilities[columns]
        values = np.asarray(probabilities, float)
        if values.shape != (len(self), len(columns)):
            raise InputError(
                f"probabilities has shape {values.shape}; give one row an epoch and one column "
                f"a stage: {(len(self), len(columns))}."
            )
        return pd.DataFrame(values, columns=columns)

    @property
    def n_stages(self) -> int:
        """The size of the stage set."""
        return len(self.stage_set)

    @property
    def onsets(self) -> Array:
        """The second at which each epoch begins, from the recording's start where known."""
        return (self.offset or self._cut_at or 0.0) + np.arange(len(self)) * self.epoch_duration

    @property
    def lights_off(self) -> float | None:
        """The second at which the lights went off, counted as `onsets` are; None if not known."""
        return outermost(self._dark_spans).off

    @lights_off.setter
    def lights_off(self, seconds: float | None) -> None:
        if seconds is None:
            self._switches = [mark for mark in self._switches if mark[1] == ON]
        else:
            self._switches = [(seconds, OFF), *(m for m in self._switches if m[0] > seconds)]

    @property
    def lights_on(self) -> float | None:
        """The second at which the lights went on, counted as `onsets` are; None if not known."""
        return outermost(self._dark_spans).on

    @lights_on.setter
    def lights_on(self, seconds: float | None) -> None:
        if seconds is None:
            self._switches = [mark for mark in self._switches if mark[1] == OFF]
        else:
            self._switches = [*(m for m in self._switches if m[0] < seconds), (seconds, ON)]

    @property
    def _switches(self) -> list[Switch]:
        """The lights, counted as `onsets` are."""
        return shifted_switches(self._lights, self.onsets[0])

    @_switches.setter
    def _switches(self, switches: Iterable[Switch]) -> None:
        self._lights = tuple(sorted(shifted_switches(switches, -self.onsets[0])))

    @property
    def _dark_spans(self) -> list[Lights]:
        """The lights of each night or nap. A slice leaves out those that lie outside it."""
        spans, onsets = dark_spans(self._switches), self.onsets
        return [span for span in spans if in_bed(onsets, self.epoch_duration, span).any()] or spans

    @property
    def in_bed(self) -> Array:
        """A mask of the epochs from lights off to lights on, with those in which they switch."""
        return self._span_numbers > 0

    @property
    def _span_numbers(self) -> Array:
        """Each epoch's night or nap by the lights, counted from 1; 0 while they are on."""
        numbers = np.zeros(len(self), int)
        for number, span in enumerate(self._dark_spans or [Lights()], 1):
            numbers[in_bed(self.onsets, self.epoch_duration, span)] = number
        return numbers

    @property
    def _model_labelled(self) -> Array:
        """A mask of the epochs that have a stage which a model is known to have given."""
        by_model = self.scored_by is not None and np.asarray(self.scored_by) == MODEL
        return by_model & (self.stages != UNSCORED)

    @property
    def duration(self) -> float:
        """The seconds from the first epoch's start to the last one's end."""
        return len(self) * self.epoch_duration

    @property
    def confidence(self) -> Array | None:
        """The probability of each epoch's stage, NaN for "?"; None without probabilities."""
        if self.probabilities is None:
            return None
        return confidence_of(self.stages, self.probabilities.to_numpy(), self.stage_set)

    def coarsen(self, n_stages: int) -> "Hypnogram":
        """Merge the stages, and their probabilities, into a smaller set.

        Parameters
        ----------
        n_stages : {5, 4, 3, 2}
            Four makes N1 and N2 "Light" and N3 "Deep", three makes those "NREM", and two
            makes all sleep "Sleep".

        Returns
        -------
        Hypnogram
            A new one at the same times. Each stage is the merged form of the one that was called,
            even if another now has a higher summed probability.

        Raises
        ------
        InputError
            If `n_stages` is more than it has.

        Examples
        --------
        >>> from skleep import Hypnogram
        >>> list(Hypnogram(["W", "N1", "N3", "REM"]).coarsen(3))
        ['W', 'NREM', 'NREM', 'REM']
        """
        target = set_of_size(n_stages)
        if n_stages > self.n_stages:
            raise InputError(
                f"Its {self.n_stages} stages ({', '.join(self.stage_set)}) cannot be split into "
                f"{n_stages}. Ask for {self.n_stages} or fewer."
            )
        merged = copy.deepcopy(self)
        merged.stage_set = target
        merged.stages = coarsened(self.stages, target).astype(_STAGE_DTYPE)
        if self.probabilities is not None:
            summed = self.probabilities.to_numpy() @ membership(self.stage_set, target)
            merged.probabilities = merged._as_table(summed)
        return merged

    def statistics(self) -> dict[str, Any]:
        """Return the sleep statistics, in minutes and percent, under YASA's names.

        Time in bed is from lights off to lights on, or else the whole hypnogram, and latencies
        count from its first epoch. For several nights or naps, take the statistics of each of
        its `sleep_periods`.

        Returns
        -------
        dict
            Such as "TST" (total sleep time), "SE" (sleep efficiency) and "WASO" (wake after sleep
            onset); the manual's page on statistics defines them all. One that is undefined in this
            night is NaN, and those of stages that the set lacks are left out.

        Warns
        -----
        SkleepWarning
            If its lights mark several nights or naps.

        Examples
        --------
        >>> from skleep import Hypnogram
        >>> statistics = Hypnogram(["W", "N1", "N2", "W", "REM"]).statistics()
        >>> statistics["TST"], statistics["SE"], statistics["WASO"]
        (1.5, 60.0, 0.5)
        """
        self._warn_of_several_periods()
        statistics = sleep_statistics(self.stages[self.in_bed], self.epoch_duration, self.stage_set)
        return statistics | dict.fromkeys(self._without_meaning(statistics), np.nan)

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Return, for each statistic, a range for what one expert would have scored.

        The ranges are those of 500 scorings that are drawn around the probabilities, with a fixed
        seed. A person's stages and "?" stay as they are, so a `Review` narrows the ranges, and
        those of a person's scoring have no width. The manual's page on statistics says for which
        models their coverage was measured.

        Parameters
        ----------
        level : float, default=0.9
            The share of nights in which a range is meant to hold the expert's value.

        Returns
        -------
        DataFrame of shape (statistics, 2)
            The ``lower`` and ``upper`` end for each number of `statistics`, which lies between
            them. They are NaN if a model gave stages without probabilities.

        Warns
        -----
        SkleepWarning
            If its lights mark several nights or naps.

        Examples
        --------
        >>> from skleep import Hypnogram
        >>> shares = [[1, 0], [0.6, 0.4], [0, 1]]
        >>> night = Hypnogram(["W", "W", "Sleep"], probabilities=shares)
        >>> night.statistics()["SOL"], night.intervals().loc["SOL"].to_dict()
        (1.0, {'lower': 0.5, 'upper': 1.0})
        """
        if not (isinstance(level, Real) and 0 < float(level) < 1):
            raise ValueError(f"level must be between 0 and 1, as in 0.9; got {level!r}.")
        self._warn_of_several_periods()
        ranges = intervals_of(self, float(level))
        ranges.loc[self._without_meaning(ranges.index)] = np.nan
        return ranges

    def _warn_of_several_periods(self) -> None:
        if (count := len(self._dark_spans)) > 1:
            warn(
                f"The hypnogram's lights mark {count} naps or nights, which these statistics run "
                "together. Take the statistics of each of its sleep_periods()."
            )

    def _without_meaning(self, names: Iterable[str]) -> list[str]:
        """A period that begins with its sleep has no latencies."""
        lacks_start = self._is_period and self.lights_off is None
        return [name for name in names if lacks_start and name.startswith(("SOL", "Lat_"))]

    def sleep_periods(self) -> list["Hypnogram"]:
        """Split it into its nights and naps, as in a multiple sleep latency test (MSLT).

        Each runs from its lights off to its lights on. In more than 12 h, sleep that no lights
        mark is a period too: from its first epoch to its last, and without latencies.

        Returns
        -------
        list of Hypnogram
            The periods in order of time. It is this one alone if it is one night, or if its
            epochs last 12 s or less, as a rodent's do.

        Examples
        --------
        >>> from skleep import Hypnogram
        >>> night = ["N2"] * 960
        >>> days = Hypnogram(night + ["W"] * 1920 + night)
        >>> [period.statistics()["WASO"] for period in days.sleep_periods()]
        [0.0, 0.0]
        """
        periods = []
        for first, stop, lights in find_periods(self.stages, self.epoch_duration, self._lights):
            period = self[first:stop]
            period._lights = tuple(shifted_switches(lights.switches, -first * self.epoch_duration))
            period._is_period = True
            periods.append(period)
        return periods or [self]

    def write(self, path: FilePath, *, format: str | None = None) -> None:
        """Write the scoring atomically, replacing any file of that name.

        Parameters
        ----------
        path : str or path-like
            Its ending chooses the format: ``.csv``, ``.edf`` (EDF+ annotations), ``.tsv`` (BIDS
            events), ``.annot`` (Luna) or ``.eannot`` (Luna's one stage a line, without times).
            Only CSV and TSV keep the probabilities, and all but ``.eannot`` keep `scored_by`.
        format : {"csv", "edf", "bids", "luna", "eannot"}, default=None
            Overrides the ending.

        Raises
        ------
        InputError
            If neither names a format, or the file cannot be written.

        Warns
        -----
        SkleepWarning
            If the format loses the times or the lights, or other programs would misplace it.

        Examples
        --------
        >>> from skleep import Hypnogram, read_hypnogram
        >>> night = Hypnogram(["W", "N1", "N2"])
        >>> night.write("night.csv")
        >>> read_hypnogram("night.csv") == night
        True
        """
        write_hypnogram(self, path, format)

    def to_annotations(self) -> Any:
        """Convert the scoring to MNE's annotations, which `read_hypnogram` takes back.

        Returns
        -------
        mne.Annotations
            One for each epoch, such as "Sleep stage N2" or "Sleep stage R", and one for each
            switch of the lights that is known.

        Warns
        -----
        SkleepWarning
            If it has a time of day but neither a date nor an offset, so that MNE cannot place it.
        """
        return to_annotations(self)

    def __len__(self) -> int:
        return len(self.stages)

    def __iter__(self) -> Iterator[str]:
        return iter(self.stages.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.stages, dtype=dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        """A number gives a stage, a slice a Hypnogram at its own times, and a mask an array."""
        if not isinstance(key, slice):
            found = self.stages[key]
            return found if isinstance(found, np.ndarray) else str(found)
        first, stop, step = key.indices(len(self))
        if step != 1 or stop <= first:
            raise InputError(
                f"A hypnogram needs at least one epoch and has no gaps, so {key} cannot be taken "
                f"from these {len(self)}. Slice its .stages instead."
            )
        part = copy.copy(self)
        part.stages = self.stages[key].copy()
        part.start = shifted(self.start, first * self.epoch_duration)
        part._lights = tuple(shifted_switches(self._lights, -first * self.epoch_duration))
        for name in _OF_EACH_EPOCH:
            if (values := getattr(self, name)) is not None:
                setattr(part, name, values[key].copy())
        if self.offset is None:
            part._cut_at = float(self.onsets[first])
        else:
            part.offset = float(self.onsets[first])
        if self.probabilities is not None:
            part.probabilities = self.probabilities.iloc[key].reset_index(drop=True)
        return part

    def __eq__(self, other: object) -> bool:
        """Equal stages at equal times; probabilities and lights do not count."""
        if not isinstance(other, Hypnogram):
            return NotImplemented
        return bool(
            np.array_equal(self.stages, other.stages)
            and self.epoch_duration == other.epoch_duration
            and self.start == other.start
            and (self.start is not None or self.onsets[0] == other.onsets[0])
        )

    def __repr__(self) -> str:
        counts = ", ".join(f"{s} {np.sum(self.stages == s)}" for s in (*self.stage_set, UNSCORED))
        return f"<Hypnogram: {len(self)} epochs of {self.epoch_duration:g} s ({counts})>"


def _size_of_columns(probabilities: Any, labels: list[str]) -> int | None:
    """Return the size of the set that has a stage for each column, if the labels are of it."""
    size = np.shape(probabilities)[1] if np.ndim(probabilities) == 2 else 0
    return size if size in STAGE_SETS and set(labels) <= {*STAGE_SETS[size], UNSCORED} else None


def _checked_set(labels: list[str], n_stages: int | None) -> StageSet:
    stage_set = set_holding(labels) if n_stages is None else set_of_size(n_stages)
    if stage_set and set(labels) <= {*stage_set, UNSCORED}:
        return stage_set
    if unknown := sorted(set(labels) - {*ALL_STAGES, UNSCORED}):
        raise InputError(
            f"Unknown stages {quoted(unknown[:10])}. Use {quoted([*STAGE_SETS[5], UNSCORED])} or "
            "a coarser set. stage_names= names numbers, and read_hypnogram translates codings."
        )
    choices = STAGE_SETS.values() if stage_set is None else [stage_set]
    raise InputError(
        f"The stages {quoted(clinical_order(labels))} are not of one set. Use "
        f"{' or '.join('/'.join(stage_set) for stage_set in choices)}; coarsen merges stages."
    )
