"""A recording on a grid of epochs, whose leads are each cleaned and judged once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.findings import Finding
from skleep._base.types import Array
from skleep.datasets.table import epoch_table
from skleep.preprocessing.cleaning import CleanedLead, clean_lead
from skleep.preprocessing.pieces import by_epoch, mean_of_known
from skleep.quality.dead_signal import Stillness, band_powers, find_faults, stillness
from skleep.quality.slow_waves import slow_wave_excess
from skleep.quality.thresholds import MOST_BRIDGED
from skleep.recordings.channel import Channel, Derivation
from skleep.recordings.markers import readable_annotations
from skleep.recordings.recording import Annotation, Recording
from skleep.recordings.resampling import LeadSamples
from skleep.recordings.signals import channel_scale

UNRECORDED, MISSING, FLAT = "not recorded", "missing or marked bad", "flat"
SILENT, LOUD, NOISE = "nearly silent", "far too loud", "only noise"
# A level under this many of the recorder's steps, or this share of its range, is only rounding.
_OF_A_STEP = 0.3
_OF_THE_RANGE = 1e-6
# Steadiness is the weakest sign, so it needs this share of a lead that behaves otherwise.
_SOME_EEG = 0.05
# Every so many samples tell a channel's range. A prime, so as to keep step with no rhythm.
_PROBE_STEP = 97


@dataclass(frozen=True, eq=False)
class LeadQuality:
    """A derivation, and what its signal is like in each epoch."""

    # The name of its recording.
    source: str
    derivation: Derivation
    # That it was read with, if not the file's own.
    unit: str | None
    # Why each epoch is dead, or "".
    faults: Array
    # The share of each epoch that is at the recorder's limits, and that is bridged.
    clipped: Array
    bridged: Array
    # Whether all that is left of it is as unchanging as noise.
    is_steady: bool
    # Each epoch's power in the bands of `BAND_EDGES` that are known.
    spectra: Array
    # The decibels by which its spectrum is higher around 1 Hz than around 3 Hz; NaN if unknown.
    slow_wave_excess: float
    repairs: list[str]
    # They matter only if it is used.
    findings: list[Finding]

    @property
    def name(self) -> str:
        return self.derivation.name

    @property
    def live(self) -> Array:
        return self.faults == ""

    def causes(self, epochs: Array) -> str:
        """Say why some epochs are dead, as in "flat or only noise"."""
        counts = Counter(fault for fault in self.faults[epochs] if fault)
        return " or ".join(fault for fault, _ in counts.most_common(2))


@dataclass(eq=False)
class CheckedNight(Recording):
    """Reads, cleans and judges a recording's leads on demand. Any step reads them cleaned.

    It only remembers, and never changes. One that is made from it with `dataclasses.replace`, on
    another span or with other options, shares the samples.
    """

    recording: Recording
    epoch_duration: float
    # The seconds from the first epoch's start to the last one's end; None for all there are.
    span: tuple[float, float] | None = None
    # The user's, for every channel.
    unit: str | None = None
    # Whether to remove mains and ECG. What is missing is bridged in any case.
    cleans: bool = True
    # The night's values of the epoch table's other columns, such as the sleeper's age.
    covariates: Mapping[str, Any] = field(default_factory=dict)
    _recorded: dict[Channel, list[Array]] = field(default_factory=dict, repr=False)
    _cleaned: dict[tuple[Derivation, str | None, bool], CleanedLead] = field(
        default_factory=dict, repr=False
    )

    def __post_init__(self) -> None:
        self._take_header_of(self.recording)
        start, end = self.span = self.span or (0.0, self.duration)
        count = int((end - start) / self.epoch_duration + 1e-6)
        self.onsets = start + np.arange(count) * self.epoch_duration
        self.is_recorded = self.holds(self.onsets, self.epoch_duration)
        self._stillness: dict[Channel, Stillness] = {}
        self._qualities: dict[tuple[Derivation, str | None], LeadQuality] = {}

    def read(self, channel: Channel) -> list[Array]:
        if channel not in self._recorded:
            self._recorded[channel] = self.recording.read(channel)
        return self._recorded[channel]

    def annotations(self) -> list[Annotation]:
        return self._annotations[0]

    @property
    def findings(self) -> list[Finding]:
        """What is wrong with its annotations, if anything."""
        return self._annotations[1]

    @cached_property
    def _annotations(self) -> tuple[list[Annotation], list[Finding]]:
        return readable_annotations(self.recording)

    def prepared(self, derivation: Derivation, unit: str | None) -> LeadSamples:
        return self.cleaned(derivation, unit).samples

    def cleaned(self, derivation: Derivation, unit: str | None) -> CleanedLead:
        key = derivation, unit, self.cleans
        if key not in self._cleaned:
            self._cleaned[key] = clean_lead(self, derivation, unit, only_bridge=not self.cleans)
        return self._cleaned[key]

    def release(self, derivation: Derivation, keeping: list[Derivation]) -> None:
        """Free the samples of a derivation that was looked at and is not used."""
        for key in [key for key in self._cleaned if key[0] == derivation]:
            del self._cleaned[key]
        for channel in set(derivation.channels).difference(*(kept.channels for kept in keeping)):
            self._recorded.pop(channel, None)

    def numbers_of(self, onsets: Array) -> Array:
        """Return the place of each onset among its epochs."""
        return np.rint((onsets - self.onsets[0]) / self.epoch_duration).astype(int)

    def rows(self, view: Recording) -> pd.DataFrame:
        """Return the epoch table of those of its epochs that a view of it holds."""
        onsets = self.onsets[view.holds(self.onsets, self.epoch_duration)]
        return epoch_table(view, onsets, self.epoch_duration, self.span, self.covariates)

    def quality(self, derivation: Derivation, unit: str | None = None) -> LeadQuality:
        """Judge a lead in each epoch. The `unit` is a model's, and gives way to the user's."""
        key = derivation, self.unit or unit
        if key not in self._qualities:
            self._qualities[key] = self._judged(*key)
        lead = self._qualities[key]
        if derivation.warning:
            return replace(lead, findings=[*lead.findings, Finding(self.name, derivation.warning)])
        return lead

    def flat(self, derivation: Derivation) -> Array:
        """Mark where any electrode is flat: the other's signal would hide that in a difference."""
        return np.any([electrode.flat for electrode in self._electrodes(derivation)], axis=0)

    def _judged(self, derivation: Derivation, unit: str | None) -> LeadQuality:
        cleaned, grid = self.cleaned(derivation, unit), (self.onsets, self.epoch_duration)
        bridged = np.zeros(len(self.onsets))
        if cleaned.missing is not None:
            bridged = mean_of_known(by_epoch(cleaned.missing, *grid))
        faults = np.select(
            [~self.is_recorded, bridged > MOST_BRIDGED, self.flat(derivation)],
            [UNRECORDED, MISSING, FLAT],
            "",
        ).astype(object)
        is_steady, spectra, excess = False, np.zeros((len(faults), 0)), np.nan
        # The quiet of a sleeping chin or eye is no fault.
        if derivation.kind in ("eeg", "misc"):
            powers = band_powers(self, cleaned.samples.parts, float(derivation.active.sfreq))
            floor = self._rounding_level(derivation.active, unit)
            is_steady = self._judge_spectrum(powers, floor, faults)
            spectra = np.nan_to_num(mean_of_known(by_epoch(powers, *grid)))
            excess = slow_wave_excess(self, cleaned.samples, self.onsets[faults == ""])
        return LeadQuality(
            source=self.name,
            derivation=derivation,
            unit=unit,
            faults=faults,
            clipped=np.max([electrode.clipped for electrode in self._electrodes(derivation)], 0),
            bridged=bridged,
            is_steady=is_steady,
            spectra=spectra,
            slow_wave_excess=excess,
            repairs=cleaned.repairs,
            findings=cleaned.findings,
        )

    def _electrodes(self, derivation: Derivation) -> list[Stillness]:
        """Judge each electrode but a reference that is flat throughout, which is the recorder's."""
        active, *references = map(self._stillness_of, derivation.channels)
        return [active, *(one for one in references if not one.flat[self.is_recorded].all())]

    def _stillness_of(self, channel: Channel) -> Stillness:
        if channel not in self._stillness:
            self._stillness[channel] = stillness(
                self, self.read(channel), float(channel.sfreq), self.onsets, self.epoch_duration
            )
        return self._stillness[channel]

    def _judge_spectrum(self, powers: Array, floor: float, faults: Array) -> bool:
        """Add to `faults`, and tell whether the rest is steady throughout."""
        found = find_faults(powers, floor, self.onsets, self.epoch_duration, faults != "")
        for cause, mask in ((NOISE, found.white), (SILENT, found.silent), (LOUD, found.loud)):
            faults[mask & (faults == "")] = cause
        live = faults == ""
        if np.sum(live & ~found.steady) < _SOME_EEG * live.sum():
            return True
        faults[live & found.steady] = NOISE
        return False

    def _rounding_level(self, channel: Channel, unit: str | None) -> float:
        probes = np.abs(np.concatenate([part[::_PROBE_STEP] for part in self.read(channel)]))
        largest = float(probes[np.isfinite(probes)].max(initial=0))
        level = max(_OF_A_STEP * self._stillness_of(channel).step, _OF_THE_RANGE * largest)
        return level * channel_scale(self, channel, unit)
