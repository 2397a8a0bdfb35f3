"""The channels that the page offers, and those that it shows at first."""

import re
from collections.abc import Callable, Hashable, Iterable

from skleep._base.errors import quoted, warn
from skleep.quality.extra_leads import leads_of_kind
from skleep.recordings.channel import Derivation
from skleep.recordings.derivations import labels_of
from skleep.recordings.labels import row_of
from skleep.recordings.ranking import ranked_eeg
from skleep.recordings.units import microvolts_per
from skleep.staging.scoring import ScoredRecording

# The kind of a channel that is drawn as it is, in its own unit and on its own scale.
OWN_SCALE = "misc"
_KINDS = ("eeg", "eog", "emg", "ecg")
OXIMETRY = re.compile(r"s[pa]\W?[o0]2|o2\W?sat|saturation|sättigung|^\W*o?sat\W*$", re.IGNORECASE)
# Of each, the first channel is shown: airflow, effort and oxygen.
_BREATHING = (
    re.compile(r"flow|nasal|cannula|therm", re.IGNORECASE),
    re.compile(r"thor|chest|brust|abd|bauch|effort", re.IGNORECASE),
    OXIMETRY,
)
# Of each row of the 10-10 system, from the forehead back. The AASM asks for a lead in each.
_REGIONS = (*["frontal"] * 3, *["central"] * 3, *["occipital"] * 3)
_UNKNOWN_ROW = 4
_MOST_EEG, _MOST_EOG, _MOST_EMG = 3, 2, 1


def offered_and_shown(scored: ScoredRecording) -> tuple[list[Derivation], list[Derivation]]:
    """Return both from the top of the page down."""
    recording, labels = scored.night, labels_of(scored.night)
    staged = [lead.derivation for lead in scored.leads]

    def readable(found: Iterable[Derivation]) -> list[Derivation]:
        return [lead for lead in found if lead in staged or is_voltage(lead, scored.night.unit)]

    def row(lead: Derivation) -> int:
        found = row_of(site(lead))
        return _UNKNOWN_ROW if found is None else found

    def site(lead: Derivation) -> str:
        return labels[lead.active].site if lead.active in labels else lead.active.name

    def best(
        kind: str, others: list[Derivation], key: Callable[[Derivation], Hashable]
    ) -> list[Derivation]:
        """Return the first lead of each key, with the model's leads ahead."""
        firsts: dict[Hashable, Derivation] = {}
        for lead in (*(one for one in staged if one.kind == kind), *others):
            firsts.setdefault(key(lead), lead)
        return list(firsts.values())

    eeg = readable(ranked_eeg(recording))
    eyes, chin = (readable(leads_of_kind(recording, kind)) for kind in ("eog", "emg"))
    sensors = [
        lead
        for lead in map(Derivation, recording.channels)
        if lead.kind not in (*_KINDS, "impedance") and not lead.active.fault
    ]
    shown = {
        *(next((one for one in sensors if name.search(one.name)), None) for name in _BREATHING),
        # With its fallbacks, or their epochs would show a dead lead alone.
        *(lead.derivation for lead in scored.staging.choices[0].read),
        *best("eeg", eeg, lambda lead: _REGIONS[row(lead)])[:_MOST_EEG],
        *best("eog", eyes, site)[:_MOST_EOG],
        *best("emg", chin, site)[:_MOST_EMG],
    }
    recorded = readable(Derivation(channel) for channel in recording.channels)
    _warn_of_blank_units(scored, {*staged, *recorded})
    offered = sorted(
        dict.fromkeys([*staged, *eeg, *eyes, *chin, *sensors, *recorded]),
        key=lambda lead: (
            (*_KINDS, OWN_SCALE).index(kind_shown(lead, scored)),
            row(lead),
        ),
    )
    return offered, [lead for lead in offered if lead in shown]


def kind_shown(lead: Derivation, scored: ScoredRecording) -> str:
    """A channel that the model staged from is an EEG, whatever its name."""
    if lead.kind in _KINDS:
        return lead.kind
    return "eeg" if any(lead == read.derivation for read in scored.leads) else OWN_SCALE


def _warn_of_blank_units(scored: ScoredRecording, offered: set[Derivation]) -> None:
    leads = [Derivation(channel) for channel in scored.night.channels if not channel.fault]
    if lost := [lead.name for lead in leads if lead.kind in ("eog", "emg") and lead not in offered]:
        warn(
            f"{scored.night}: {quoted(lost)} cannot be shown, for lack of a unit of voltage. "
            "If all channels share one, give it with --unit."
        )


def is_voltage(lead: Derivation, unit: str | None) -> bool:
    """The user's unit stands in for that of an electrode, and not for an oximeter's."""
    unit = unit if lead.kind in _KINDS else None
    return lead.kind != "impedance" and all(
        not channel.fault and microvolts_per(unit or channel.unit) is not None
        for channel in lead.channels
    )
