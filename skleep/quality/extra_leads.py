"""Find the sound leads of a recording beside its best EEG: more EEG, an EOG and a chin EMG."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from skleep._base.bands import FULL_SFREQ
from skleep._base.errors import InputError
from skleep._base.findings import Finding
from skleep.quality.lead_findings import filter_findings, signal_findings
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.quality.noisy_lead import without_noisy_epochs
from skleep.recordings.channel import Channel, Derivation, channel_kind
from skleep.recordings.channels import best_eeg, find_channel
from skleep.recordings.labels import is_other_sensor
from skleep.recordings.ranking import best_of_each_site, central_and_frontal, is_far_back
from skleep.recordings.recording import Recording

_MOST_EEG, _MOST_EXAMINED = 4, 16
# The AASM's montage has a frontal, a central and an occipital lead on each side.
_EEG_OF_A_MONTAGE, _EYES = 6, 2
# Hz, as in SHHS.
_SLOWEST_EOG = 50
# The share of the best EEG's live epochs in which another lead must be live.
_LIVE_ENOUGH = 0.9
# The usual derivations, which a file that is referenced to one electrode needs made.
_USUAL = {
    "eog": ("E1-M2", "LOC-M2", "E1-M1", "LOC-M1", "E2-M1", "ROC-M1", "E2-M2", "ROC-M2"),
    "emg": ("Chin1-Chin2", "Chin1-ChinZ", "ChinL-ChinR"),
}
_CHIN = re.compile(r"chin|ment|kinn", re.IGNORECASE)
_LIMB = re.compile(r"leg|tib|arm|limb|plm|flex|fds|(?<![a-z])(ta|[lr]ta|[lr]at)(?![a-z])", re.I)


def further_eeg(night: CheckedNight) -> list[LeadQuality]:
    """Return the central and frontal leads, other than the best, of which nothing is found."""
    best = best_eeg(night)
    others = [other for other in central_and_frontal(night) if other.active != best.active]
    return _sound_leads(night, others, _MOST_EEG - 1, [best])[0]


def rest_of_montage(
    night: CheckedNight, taken: list[Derivation]
) -> tuple[list[LeadQuality], list[Finding]]:
    """Return the sound EEG of other sites than those `taken`, and the EOG of each eye."""
    eeg, eyes = _further_sites(night, taken)
    found, dead = _sound_leads(night, eeg, _EEG_OF_A_MONTAGE - len(taken), taken)
    kept = [*taken, *(lead.derivation for lead in found)]
    found_eyes, dead_eyes = _sound_leads(night, eyes, _EYES, kept)
    return found + found_eyes, [_left_out(lead) for lead in dead + dead_eyes]


def montage_by_header(recording: Recording, taken: list[Derivation]) -> list[Derivation]:
    """Like `rest_of_montage`, for a recording whose signal is yet to come."""
    eeg, eyes = _further_sites(recording, taken)
    return eeg[: max(0, _EEG_OF_A_MONTAGE - len(taken))] + eyes[:_EYES]


def eye_and_chin(night: CheckedNight) -> tuple[list[LeadQuality], list[Finding]]:
    """Return a live EOG and a live chin EMG where the file has them, and findings on dead ones."""
    found, findings = [], []
    for kind in _USUAL:
        dead = None
        # Below that rate an EMG is only its envelope.
        named = [lead for lead in leads_of_kind(night, kind) if lead.active.sfreq >= FULL_SFREQ]
        for lead in _readable(night, named):
            if _is_live_enough(night, lead):
                found.append(lead)
                break
            dead = dead or lead
        else:
            if dead:
                findings.append(_left_out(dead))
    return found, findings


def leads_of_kind(recording: Recording, kind: str) -> list[Derivation]:
    """Return the leads of the eyes or of the chin, by their names, best first."""
    usual = []
    for name in _USUAL[kind]:
        with suppress(InputError):
            usual.append(find_channel(recording, name))
    others = [Derivation(c) for c in recording.channels if channel_kind(c) == kind]
    if kind == "emg":
        chins = [lead for lead in others if _CHIN.search(lead.name)]
        others = chins or [
            lead for lead in others if not (_LIMB.search(lead.name) or is_other_sensor(lead.name))
        ]
    return [lead for lead in dict.fromkeys(usual + others) if lead.kind == kind and not lead.is_bad]


def _further_sites(
    recording: Recording, taken: list[Derivation]
) -> tuple[list[Derivation], list[Derivation]]:
    """Return one lead for each EEG electrode that is not taken, and one for each eye's."""
    sites = {lead.active for lead in taken}
    eeg = [lead for lead in best_of_each_site(recording) if lead.active not in sites]
    eyes: dict[Channel, Derivation] = {}
    for lead in leads_of_kind(recording, "eog"):
        if lead.active.sfreq >= _SLOWEST_EOG and lead.active not in sites:
            eyes.setdefault(lead.active, lead)
    return eeg, list(eyes.values())


def _sound_leads(
    night: CheckedNight, candidates: list[Derivation], most: int, keeping: list[Derivation]
) -> tuple[list[LeadQuality], list[LeadQuality]]:
    """Return the first `most` of which nothing is found, and the dead ones before those.

    The samples of the leads in `keeping` stay in memory. Noise is judged against the first of them.
    """
    found, dead = list[LeadQuality](), list[LeadQuality]()
    for lead in _readable(night, candidates[:_MOST_EXAMINED] if most > 0 else []):
        # The neck's muscles rightly give the back of the head more fast activity.
        if not is_far_back(night, lead.derivation):
            lead = without_noisy_epochs(lead, night.quality(keeping[0]), night.epoch_duration)
        findings = [
            *lead.findings,
            *signal_findings(lead, lead.live, FULL_SFREQ),
            *filter_findings(lead),
        ]
        is_live = _is_live_enough(night, lead)
        if not is_live:
            dead.append(lead)
        if is_live and not findings:
            found.append(lead)
        else:
            night.release(lead.derivation, [*keeping, *(kept.derivation for kept in found)])
        if len(found) == most:
            break
    return found, dead


def _left_out(dead: LeadQuality) -> Finding:
    return Finding(
        dead.source,
        f"{dead.name!r} is {dead.causes(~dead.live)} in {np.sum(~dead.live)} epochs, "
        "so it is left out. Check its electrodes.",
    )


def _readable(night: CheckedNight, derivations: list[Derivation]) -> Iterator[LeadQuality]:
    for derivation in derivations:
        try:
            lead = night.quality(derivation)
        except InputError:
            # Such as a blank unit, which is no fault in a channel that nobody asked for.
            continue
        yield lead


def _is_live_enough(night: CheckedNight, lead: LeadQuality) -> bool:
    best = night.quality(best_eeg(night)).live
    wanted = best if best.any() else night.is_recorded
    return bool(np.sum(lead.live & wanted) >= _LIVE_ENOUGH * wanted.sum())
