"""RobustSleepNet as a stager: it reads a night's EEG and EOG leads together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from skleep._base.arrays import mirrored_slice
from skleep._base.errors import quoted
from skleep._base.findings import Finding
from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep.hypnogram.stages import STAGES, UNSCORED, StageSet
from skleep.night.robustsleepnet.spectra import EPOCH, SAMPLES_PER_EPOCH, SFREQ
from skleep.night.robustsleepnet.windows import ChannelSpectra, mean_probabilities
from skleep.preprocessing.epocher import Channels, channel_requests, first_samples
from skleep.quality import lead_findings
from skleep.quality.extra_leads import rest_of_montage
from skleep.quality.lead_choice import NO_LEAD, LeadChoice, choose_leads
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.recordings.channels import candidates
from skleep.recordings.recording import Recording
from skleep.recordings.request import ChannelNames
from skleep.staging.models.function import request_for
from skleep.staging.models.stager import Staging
from skleep.weights.conversion import Weights, load_weights
from skleep.weights.sources import CHECKPOINTS, checkpoints_of


def load_checkpoints(name: str) -> dict[str, Weights]:
    files = checkpoints_of(name)
    return dict(zip(files, load_weights(list(files.values())), strict=True))


@dataclass(frozen=True)
class RobustSleepNetStager:
    # By the cohort that each one left out.
    checkpoints: dict[str, Weights]

    @property
    def tags(self) -> StagingTags:
        cohorts = [cohort for cohort in CHECKPOINTS if list(self.checkpoints) != [cohort]]
        return StagingTags(
            reads=(request_for([None], ["eeg"]),),
            optional_kinds=("eog",),
            trained_on=tuple(cohorts),
        )

    @property
    def stage_set(self) -> StageSet:
        return STAGES

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        choices, findings = _choices(night, channels)
        # An EOG helps the EEG, and stages nothing alone.
        main, *others = choices
        eeg = [main, *(choice for choice in others if choice.preferred.derivation.kind != "eog")]
        is_staged = np.any([choice.lead_of != NO_LEAD for choice in eeg], axis=0)
        choices = [replace(c, lead_of=np.where(is_staged, c.lead_of, NO_LEAD)) for c in choices]
        probabilities = np.full((len(is_staged), len(STAGES)), np.nan)
        if is_staged.any():
            leads = {lead.derivation: lead for choice in choices for lead in choice.leads}
            spectra = [
                _spectra(night, lead, is_staged)
                for lead in leads.values()
                if lead.live[is_staged].any()
            ]
            probabilities[is_staged] = mean_probabilities(list(self.checkpoints.values()), spectra)
        blank = Staging(night, STAGES, np.full(len(is_staged), UNSCORED), None, choices, findings)
        staging = blank.with_probabilities(probabilities)
        return staging.with_findings(
            _findings(choices, staging.stages, are_named=channels is not None)
        )


def _spectra(night: CheckedNight, lead: LeadQuality, is_staged: Array) -> ChannelSpectra:
    live = lead.live & is_staged
    parts = night.prepared(lead.derivation, lead.unit).resampled(SFREQ)
    # Views, as a copy of several days would be the largest thing in memory.
    epochs = [
        mirrored_slice(samples, start, start + SAMPLES_PER_EPOCH)
        for _, samples, start in first_samples(night, parts, night.onsets[live], EPOCH)
    ]
    return ChannelSpectra.of(epochs, live[is_staged])


def _choices(night: CheckedNight, channels: Channels) -> tuple[list[LeadChoice], list[Finding]]:
    """Return a choice for each channel that is read, an EEG first, and findings on the others."""
    requested = channel_requests(channels)
    if requested == (None,):
        main = choose_leads(night, None)
        taken = dict.fromkeys(lead.derivation for lead in (*main.read, main.preferred))
        others, findings = rest_of_montage(night, list(taken))
        further = [(lead.derivation.request(night.channels),) for lead in others]
        return [main, *(choose_leads(night, names) for names in further)], findings
    readable, findings = readable_channels(night, requested)
    return [choose_leads(night, names) for names in readable], findings


def readable_channels(
    recording: Recording, requested: tuple[ChannelNames, ...]
) -> tuple[list[ChannelNames], list[Finding]]:
    """Return the EEG and then the EOG among named channels, or else the first one."""
    found = {names: candidates(recording, names)[0] for names in requested}
    eeg = [names for names, pick in found.items() if not lead_findings.is_no_eeg(pick)]
    eyes = [names for names, pick in found.items() if pick.kind == "eog"]
    readable = eeg + eyes or [requested[0]]
    findings = []
    if others := quoted(pick.name for names, pick in found.items() if names not in readable):
        not_read = Finding(
            recording.name,
            f"RobustSleepNet reads EEG and EOG, so {others} is left out. Name only those.",
        )
        findings.append(not_read)
    good = [names for names in readable if not found[names].is_bad]
    if not set(good) & set(eeg):
        return readable, findings
    if bad := quoted(found[names].name for names in readable if names not in good):
        findings.append(Finding(recording.name, f"{bad} is marked bad, so it is left out."))
    return good, findings


def _findings(choices: list[LeadChoice], stages: Array, are_named: bool) -> Iterator[Finding]:
    night, main, is_staged = choices[0].night, choices[0], stages != UNSCORED
    yield from lead_findings.no_eeg_findings(main.preferred)
    for choice in choices:
        yield from choice.findings
        if are_named:
            yield from choice.findings_on_gaps(is_staged)
        for lead in choice.leads_worth_judging:
            yield from lead_findings.signal_findings(lead, choice.epochs_of(lead), SFREQ)
            if choice is main:
                yield from lead_findings.central_eeg_findings(night, lead)
    yield from lead_findings.length_findings(night, stages[is_staged])
