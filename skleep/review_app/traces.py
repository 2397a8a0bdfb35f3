"""One epoch's signal as a scorer sees it: as recorded, through the clinical filters."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import signal

from skleep._base.types import Array
from skleep.preprocessing.mains import mains_lines
from skleep.recordings.channel import Derivation
from skleep.recordings.signals import as_recorded, bridged
from skleep.recordings.units import microvolts_per
from skleep.review_app.shown_channels import (
    OWN_SCALE,
    OXIMETRY,
    is_voltage,
    kind_shown,
    offered_and_shown,
)
from skleep.staging.scoring import ScoredRecording

MOST_SHOWN = 16
_NEIGHBOUR_SECONDS = 3
# The AASM's, in Hz.
_BANDS = {"eeg": (0.3, 35), "eog": (0.3, 35), "emg": (10, 100), "ecg": (0.3, 70)}
# The high-pass is gentle, as an amplifier's is, so that slow waves keep their shape.
_HIGH_PASS_ORDER, _LOW_PASS_ORDER, _NOTCH_QUALITY = 2, 4, 15
# A filter's edge needs this much room below half the rate.
_HEADROOM = 1.1
# A high-pass must leave at least this many times its edge, or it would leave nothing to see.
_NARROWEST_BAND = 2
_SETTLING_SECONDS = 10
# More than any screen has pixels.
_MOST_POINTS = 10_000
LONGEST_WINDOW = 300
# Below this rate, a line must begin a sample before the window to reach its edge.
_SLOW_RATE = 10
# A channel's own scale spans these percentiles of its night, and this share more at either end.
_USUAL_PERCENTILES, _SPARE = (1, 99), 0.15
# An oximeter's scale reaches at least this low. Under the second value it has lost the finger.
_SATURATION_SHOWN, _LOWEST_SATURATION = 85, 50


class Trace(NamedTuple):
    # At even steps over the epoch and its margins; NaN where nothing was recorded.
    samples: Array
    # The filters that its rate allowed, in words.
    filters: str
    # When the samples begin, in seconds from the epoch's onset, and how long they last.
    start: float
    seconds: float
    unit: str = "µV"
    # The values at the bottom and the top of its row, for a channel on its own scale.
    limits: tuple[float, float] | None = None


class Traces:
    def __init__(self, scored: ScoredRecording) -> None:
        self._recording = scored.night.recording
        self._onsets, self._duration = scored.hypnogram.onsets, scored.hypnogram.epoch_duration
        # The seconds that are shown of the epoch before, and of the one after.
        self.margin = min(_NEIGHBOUR_SECONDS, self._duration / 2)
        self._units = {lead.derivation: lead.unit for lead in scored.leads}
        self._unit = scored.night.unit
        self.offered, shown = offered_and_shown(scored)
        self.shown = shown[:MOST_SHOWN]
        self.kinds = {lead: kind_shown(lead, scored) for lead in self.offered}
        self._parts = lru_cache(MOST_SHOWN)(self._read)
        self._limits = cache(self._own_limits)
        self.mains = self._find_mains()

    def has_microvolts(self, lead: Derivation) -> bool:
        return lead in self._units or is_voltage(lead, self._unit)

    def trace(
        self, lead: Derivation, epoch: int, *, kind: str, band: bool, notch: int | None, window: int
    ) -> Trace:
        """The `kind` chooses the band. It is the reviewer's, where a name does not tell it.

        The samples fill a `window` of so many seconds around the epoch, and at least its margins.
        """
        sfreq, margin = float(lead.active.sfreq), max(self.margin, (window - self._duration) / 2)
        margin += 2 / sfreq if sfreq < _SLOW_RATE else 0
        start = round((self._onsets[epoch] - margin) * sfreq) / sfreq
        out = np.full(max(2, round((self._duration + 2 * margin) * sfreq)), np.nan, np.float32)
        is_own = kind not in _BANDS or not self.has_microvolts(lead)
        sections, words = ([], []) if is_own else _filters(kind, sfreq, band, notch)
        settling = math.ceil(_SETTLING_SECONDS * sfreq)
        for segment, part in zip(self._recording.segments, self._parts(lead), strict=True):
            # The place in `part` of the first sample of `out`, and the span of it that is shown.
            origin = round((start - segment.onset) * sfreq)
            first, stop = max(0, origin), min(len(part), origin + len(out))
            if first < stop:
                before = min(first, settling)
                filtered = _filtered(part[first - before : stop + settling], sections, settling)
                out[first - origin : stop - origin] = filtered[before : before + stop - first]
        trace = Trace(
            _thinned(out), ", ".join(words), start - self._onsets[epoch], len(out) / sfreq
        )
        if not is_own:
            return trace
        unit, size = self._own_unit(lead)
        low, high = self._limits(lead)
        return trace._replace(
            samples=trace.samples / size, unit=unit, limits=(low / size, high / size)
        )

    def _own_unit(self, lead: Derivation) -> tuple[str, float]:
        """Return the unit to show, and its size in that of `_parts`. A belt in mV stays so."""
        if lead in self._units or (lead.kind in _BANDS and self.has_microvolts(lead)):
            return "µV", 1
        return lead.active.unit, microvolts_per(lead.active.unit) or 1

    def _own_limits(self, lead: Derivation) -> tuple[float, float]:
        """One scale for the whole night, so that shallow breaths look shallow."""
        values = np.concatenate(
            [part[:: max(1, len(part) // 100_000)] for part in self._parts(lead)]
        )
        values = values[np.isfinite(values)]
        measured = values[values >= _LOWEST_SATURATION]
        if OXIMETRY.search(lead.name) and len(measured) and np.median(measured) <= 100:
            return min(_SATURATION_SHOWN, 5 * math.floor(np.percentile(measured, 0.1) / 5)), 100
        low, high = np.percentile(values, _USUAL_PERCENTILES) if len(values) else (0, 0)
        if low == high and len(values):
            low, high = values.min(), values.max()
        spare = _SPARE * (high - low) or 1
        return float(low - spare), float(high + spare)

    def _find_mains(self) -> int | None:
        """Return the frequency of the mains, if it shows in a channel that is shown at first."""
        for lead in (lead for lead in self.shown if self.kinds[lead] != OWN_SCALE):
            longest = bridged(max(self._parts(lead), key=len))
            if lines := mains_lines(longest, float(lead.active.sfreq)):
                return lines[0].mains
        return None

    def _read(self, lead: Derivation) -> list[Array]:
        if not self.has_microvolts(lead):
            return self._recording.read(lead.active)
        unit = self._unit if lead.kind in _BANDS else None
        return as_recorded(self._recording, lead, self._units.get(lead, unit))


@lru_cache(maxsize=64)
def _filters(
    kind: str, sfreq: float, band: bool, notch: int | None
) -> tuple[list[Array], list[str]]:
    low, high = _BANDS[kind]
    nyquist, sections, words = sfreq / 2, [], []
    # An EMG that is too slow for its own band is shown as an EEG is.
    if nyquist < _NARROWEST_BAND * low:
        low = _BANDS["eeg"][0]
    if band and nyquist >= _NARROWEST_BAND * low:
        sections.append(signal.butter(_HIGH_PASS_ORDER, low, "highpass", fs=sfreq, output="sos"))
        if high * _HEADROOM < nyquist:
            sections.append(signal.butter(_LOW_PASS_ORDER, high, fs=sfreq, output="sos"))
        words.append(f"{low:g}–{high if high * _HEADROOM < nyquist else nyquist:.4g} Hz")
    else:
        words.append("unfiltered")
    # A line beyond half the rate was folded back, unless the recorder removed it.
    line = notch and abs(notch - sfreq * round(notch / sfreq))
    if notch and line and sfreq > notch:
        width = notch / _NOTCH_QUALITY
        line = min(line, nyquist - 1e-3)
        sections.append(signal.tf2sos(*signal.iirnotch(line, line / width, sfreq)))
        words.append(f"notch {notch}")
    return sections, words


def _filtered(samples: Array, sections: list[Array], padding: int) -> Array:
    if not sections:
        return samples
    sos, padding = np.vstack(sections), min(padding, len(samples) - 1)
    filtered = signal.sosfiltfilt(sos, bridged(samples), padtype="even", padlen=padding)
    return np.where(np.isfinite(samples), filtered, np.nan)


def _thinned(samples: Array) -> Array:
    """Keep the lowest and highest of each few samples, so that no spike is lost."""
    if len(samples) <= _MOST_POINTS:
        return samples
    firsts = np.linspace(0, len(samples), _MOST_POINTS // 2, endpoint=False).astype(int)
    lowest, highest = np.fmin.reduceat(samples, firsts), np.fmax.reduceat(samples, firsts)
    falls = samples[firsts] > samples[np.r_[firsts[1:], len(samples)] - 1]
    pairs = np.column_stack([lowest, highest])
    pairs[falls] = pairs[falls, ::-1]
    return pairs.ravel()
