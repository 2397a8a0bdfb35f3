"""Decide which lead serves in which epochs, and show the night to a model through each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from skleep._base.errors import InputError
from skleep._base.findings import Finding
from skleep._base.types import Array
from skleep.quality.lead_findings import filter_findings
from skleep.quality.night import NOISE, CheckedNight, LeadQuality
from skleep.quality.noisy_lead import NOISY, without_noisy_epochs
from skleep.recordings.channel import Derivation
from skleep.recordings.channels import candidates, pick_channels
from skleep.recordings.ranking import electrodes_of, is_far_back
from skleep.recordings.request import ChannelMap, ChannelNames, ChannelRequest
from skleep.recordings.resampling import LeadSamples, resample
from skleep.recordings.view import RecordingView

# Where this many are dead at once, the electrodes are off.
_MOST_EXAMINED = 10
_MOST_COMPARED = 3
# A lead that is live for less than this share of what a good one is comes last.
_TRUSTED_SHARE = 0.25
# Filling in fewer epochs than this share of a lead's own changes nothing.
_WORTH_FILLING = 0.02
_EPOCHS_TO_MATCH = 10
# A lead that stages less of the night than this cannot spoil it.
_WORTH_JUDGING = 0.05
NO_LEAD = -1


@dataclass(frozen=True, eq=False)
class LeadChoice:
    """The lead that was asked for, and the leads that are used."""

    night: CheckedNight
    asked: ChannelNames
    preferred: LeadQuality
    # In the order in which they take epochs; empty if all are dead.
    leads: list[LeadQuality]
    # The position in `leads` of each epoch's lead, or NO_LEAD.
    lead_of: Array
    # The model's other channels, which have no fallback.
    other_channels: tuple[LeadQuality, ...] = ()

    def epochs_of(self, lead: LeadQuality) -> Array:
        return self.lead_of == self.leads.index(lead)

    @property
    def names(self) -> Array:
        """The name of each epoch's lead, or ""."""
        return np.array([*(lead.name for lead in self.leads), ""], object)[self.lead_of]

    @property
    def read(self) -> list[LeadQuality]:
        """Every channel that is read, the main one first."""
        return [*(self.leads or [self.preferred]), *self.other_channels]

    @property
    def findings(self) -> list[Finding]:
        """What reading the leads has shown, and which ones take the preferred one's place."""
        found = [finding for lead in (*self.read, self.preferred) for finding in lead.findings]
        if fallbacks := [lead for lead in self.leads if lead is not self.preferred]:
            dead = ~self.preferred.live & (self.lead_of != NO_LEAD)
            uses = ", and ".join(f"{x.name!r} in {self.epochs_of(x).sum()}" for x in fallbacks)
            fallback = Finding(
                self.night.name,
                f"{self.preferred.name!r} is {self.preferred.causes(dead)} in {dead.sum()} of "
                f"{len(dead)} epochs, so skleep uses {uses}. Check its electrodes.",
            )
            found.append(fallback)
        return found

    @property
    def leads_worth_judging(self) -> list[LeadQuality]:
        least = _WORTH_JUDGING * np.sum(self.lead_of != NO_LEAD)
        return [lead for lead in self.leads if self.epochs_of(lead).sum() >= least]

    def findings_on_gaps(self, is_staged: Array) -> list[Finding]:
        """Among several channels that a user names, a dead one would go unnoticed."""
        dead = (self.lead_of == NO_LEAD) & is_staged
        alone = Finding(
            self.night.name,
            f"{self.preferred.name!r} is {self.preferred.causes(dead)} in {dead.sum()} "
            "epochs, which the other channels stage alone. Check its electrodes.",
        )
        return [alone] if dead.any() else []

    def view(self, lead: LeadQuality, channel_map: ChannelMap | None = None) -> RecordingView:
        """Return the night with `lead` as the channel that was asked for, and gaps where dead."""
        samples, has_signal = self._fill_dead_epochs(lead)
        return RecordingView(
            self.night,
            channel_map=channel_map or {},
            chosen={self.asked: (lead.derivation.request(self.night.channels),)},
            unit=self.night.unit,
            hidden=self.night.onsets[~has_signal],
            filled={(lead.derivation, lead.unit): samples},
        )

    def _fill_dead_epochs(self, lead: LeadQuality) -> tuple[LeadSamples, Array]:
        """Return a lead with the others' signal where it is dead, and the epochs that have any.

        That is only context. A model that judges each epoch against its night would misjudge
        half a night on its own.
        """
        night, samples = self.night, self.night.prepared(lead.derivation, lead.unit)
        # Alpha and slow waves at the back of the head are no guide to those at the front.
        donors = {
            other: self.epochs_of(other) & ~lead.live
            for other in self.leads
            if is_far_back(night, other.derivation) == is_far_back(night, lead.derivation)
            and np.sum(self.epochs_of(other) & ~lead.live) > _WORTH_FILLING * lead.live.sum()
        }
        if not donors:
            return samples, lead.live
        sfreq, parts = float(samples.sfreq), [part.copy() for part in samples.parts]
        for donor, epochs in donors.items():
            theirs, gain = night.prepared(donor.derivation, donor.unit), _gain(donor, lead)
            for segment, part, source in zip(night.segments, parts, theirs.parts, strict=True):
                source = resample(source, theirs.sfreq, sfreq)[0][: len(part)]
                in_segment = segment.holds(night.onsets, night.epoch_duration)
                for onset in night.onsets[epochs & in_segment]:
                    first = max(0, round((onset - segment.onset) * sfreq))
                    stop = min(len(source), first + round(night.epoch_duration * sfreq))
                    part[first:stop] = gain * source[first:stop]
        return LeadSamples(parts, samples.sfreq), np.any([lead.live, *donors.values()], axis=0)


def choose_channels(
    reads: Sequence[ChannelRequest],
    night: CheckedNight,
    channel_map: ChannelMap,
    *,
    keeps_noisy: bool = False,
) -> LeadChoice:
    """Choose the leads of a model's main channel, and judge its other channels.

    The main one is the first EEG, or else the first channel. Only that has a fallback.
    """
    picks: dict[ChannelNames, tuple[Derivation, str | None]] = {}
    for request in reads:
        mapped = tuple(channel_map.get(names, names) for names in request.channels)
        found = pick_channels(night, replace(request, channels=mapped))
        picks |= {n: (pick, request.unit) for n, pick in zip(mapped, found, strict=True) if pick}
    main = next((n for n, (pick, _) in picks.items() if pick.kind == "eeg"), next(iter(picks)))
    main_pick, unit = picks[main]
    choice = choose_leads(night, main, unit, keeps_noisy=keeps_noisy)
    others = {pick: unit for pick, unit in picks.values() if pick != main_pick}
    return replace(choice, other_channels=tuple(map(night.quality, others, others.values())))


def choose_leads(
    night: CheckedNight, asked: ChannelNames, unit: str | None = None, *, keeps_noisy: bool = False
) -> LeadChoice:
    """Give each epoch the first lead that answers to `asked` and is live in it.

    Unless it `keeps_noisy`, a lead counts as dead where another is much cleaner, and comes last.
    """
    found = candidates(night, asked)
    compared = None if keeps_noisy else _lead_to_compare(night, found, unit)
    examined = _examine_while_needed(night, found, unit, compared)
    if compared and compared.derivation not in (used := [lead.derivation for lead in examined]):
        night.release(compared.derivation, keeping=used)
    if any(_trusted(lead).any() for lead in examined):
        examined = [_as_noise(lead) if lead.is_steady else lead for lead in examined]
    in_front = [lead for lead in examined if not is_far_back(night, lead.derivation)]
    enough = _TRUSTED_SHARE * max((lead.live.sum() for lead in in_front), default=0)
    leads: list[LeadQuality] = []
    lead_of = np.full(len(night.onsets), NO_LEAD)
    for lead in sorted(examined, key=lambda lead: (lead.live.sum() < enough, _is_noisy(lead))):
        taken = lead.live & (lead_of == NO_LEAD)
        if taken.any():
            lead_of[taken] = len(leads)
            leads.append(lead)
    return LeadChoice(night, asked, examined[0], leads, lead_of)


def _lead_to_compare(
    night: CheckedNight, found: list[Derivation], unit: str | None
) -> LeadQuality | None:
    """Return a lead to compare the first with: if possible, one that shares no electrode."""
    first, *others = found
    others = [
        one
        for one in others
        if one.kind == "eeg"
        and one.active != first.active
        and not (one.warning or is_far_back(night, one))
    ]
    others.sort(key=lambda one: bool(electrodes_of(night, one) & electrodes_of(night, first)))
    for candidate in others[:_MOST_COMPARED] if first.kind == "eeg" else ():
        # Such as a blank unit, which is no fault in a channel that nobody asked for.
        with suppress(InputError):
            lead = night.quality(candidate, unit)
            is_sound = not (lead.findings or any(filter_findings(lead)))
            if is_sound and _trusted(lead).sum() > night.is_recorded.sum() / 2:
                return lead
        night.release(candidate, keeping=[first])
    return None


def _examine_while_needed(
    night: CheckedNight, found: list[Derivation], unit: str | None, compared: LeadQuality | None
) -> list[LeadQuality]:
    def judged(derivation: Derivation) -> LeadQuality:
        lead = night.quality(derivation, unit)
        if compared is None:
            return lead
        other = night.quality(found[0], unit) if derivation == compared.derivation else compared
        return without_noisy_epochs(lead, other, night.epoch_duration)

    examined = [judged(found[0])]
    wanted = night.is_recorded & ~_trusted(examined[0])
    looks = 1
    for candidate in found[1:]:
        if not wanted.any() or looks == _MOST_EXAMINED:
            break
        try:
            lead = None if night.flat(candidate)[wanted].all() else judged(candidate)
        except InputError:
            # Such as a blank unit, which is no fault in a channel that nobody asked for.
            continue
        looks += lead is not None
        if lead and np.any(wanted & _trusted(lead)):
            examined.append(lead)
            wanted &= ~lead.live
        else:
            night.release(candidate, keeping=[kept.derivation for kept in examined])
    # It must stage the epochs in which it showed the others to be noisy, even if the loop ended
    # before it or skipped it as noisy elsewhere.
    if compared and np.any(wanted & compared.live):
        examined.append(judged(compared.derivation))
    return examined


def _trusted(lead: LeadQuality) -> Array:
    """Noise that shows in a part of the night is seldom absent from the rest."""
    return lead.live & (not (lead.is_steady or _is_noisy(lead)))


def _is_noisy(lead: LeadQuality) -> bool:
    return NOISY in lead.faults


def _as_noise(lead: LeadQuality) -> LeadQuality:
    return replace(lead, faults=np.where(lead.live, NOISE, lead.faults))


def _gain(donor: LeadQuality, lead: LeadQuality) -> float:
    """Return the factor that matches a donor to a lead: where both are live, or else overall."""
    bands, both = min(donor.spectra.shape[1], lead.spectra.shape[1]), donor.live & lead.live
    if bands == 0:
        return 1.0

    def log_spectrum(one: LeadQuality) -> Array:
        epochs = both if both.sum() >= _EPOCHS_TO_MATCH else one.live
        return np.median(np.log(one.spectra[epochs, :bands] + 1e-30), axis=0)

    # Halved, from power to amplitude.
    return float(np.exp(np.mean(log_spectrum(lead) - log_spectrum(donor)) / 2))
