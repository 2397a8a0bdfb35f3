"""Order a recording's EEG derivations by how well they serve staging."""

from dataclasses import replace
from typing import NamedTuple

from skleep.recordings.channel import Channel, Derivation, channel_kind
from skleep.recordings.derivations import cap_warning, derivations_of, labels_of
from skleep.recordings.labels import LINKED_MASTOIDS, MASTOIDS, Label, label_of, row_of
from skleep.recordings.recording import Recording

_CENTRAL, _FRONTAL = ("c4", "c3", "cz"), ("f4", "f3", "fz")
_SITE_ORDER = (*_CENTRAL, *_FRONTAL, "fpz")
# Caps without mastoid electrodes have these just above them.
_ABOVE_MASTOIDS = {"tp9": "m1", "tp10": "m2"}
_LAST_FOREHEAD_ROW, _CENTRAL_ROW, _OCCIPITAL_ROW = 2, 4, 8
# Below this rate a channel loses its spindles or muscle, or is no EEG but its offset.
_FULL_SFREQ = 60
# Among this many channels that name no site, the first is no better than any other.
_TOO_MANY_TO_GUESS = 8
# Ranks of references, which leave room between them. Those of mastoids are 0 to 3.
_REDERIVED_PENALTY, _COMMON_REFERENCE, _CENTRAL_PAIR, _OTHER_PAIR = 4, 10, 20, 30

# The classes of lead, best first.
(
    _FPZ_CZ,
    _CENTRAL_TO_MASTOID,
    _CENTRAL_TO_COMMON,
    _FRONTAL_TO_MASTOID,
    _FRONTAL_TO_COMMON,
    _BIPOLAR,
    _NEARLY_CENTRAL,
    _FOREHEAD,
    _UNKNOWN_SITE,
    _FAR_BACK,
) = range(10)


class _Rank(NamedTuple):
    """Sorts leads, lowest first."""

    is_slow: bool
    tier: int
    reference: int
    site: int


def ranked_eeg(recording: Recording) -> list[Derivation]:
    """Return every EEG that can be read and is not marked bad, best first."""
    usable = [c for c in recording.channels if not (c.fault or c.is_bad)]
    everywhere = labels_of(recording)
    labels = {channel: everywhere[channel] for channel in usable if channel in everywhere}
    labels = {channel: label for channel, label in labels.items() if _may_be_on_scalp(channel)}
    # A socket could lie anywhere, the cheek included.
    eeg = [c for c in usable if channel_kind(c) == "eeg" and (c in labels or not c.is_cap_number)]
    ranks = {Derivation(channel): _rank(channel, labels.get(channel)) for channel in eeg}
    for site in {labels[channel].site for channel in eeg if channel in labels} - {*MASTOIDS}:
        for wanted in _worth_deriving(site):
            for found in derivations_of(labels, wanted):
                if found.references and found.active in eeg:
                    ranks[found] = _derived_rank(found, wanted, labels[found.active].reference)
    ordered = sorted(ranks, key=lambda lead: (ranks[lead], len(lead.channels), lead.active.index))
    unnamed = sum(channel not in labels for channel in eeg)
    return [
        replace(lead, warning=_warning_on(recording, lead, labels, unnamed)) for lead in ordered
    ]


def central_and_frontal(recording: Recording) -> list[Derivation]:
    """Return the best full-rate lead of each such site against a distant reference, best first."""
    labels, best = labels_of(recording), dict[str, Derivation]()
    for lead in ranked_eeg(recording):
        if label := labels.get(lead.active):
            rank = _rank(lead.active, Label(label.site) if lead.references else label)
            if rank.tier <= _FRONTAL_TO_COMMON and not rank.is_slow:
                best.setdefault(label.site, lead)
    return list(best.values())


def best_of_each_site(recording: Recording) -> list[Derivation]:
    """Return the best full-rate lead of each EEG electrode but the mastoids, best first."""
    labels, best = labels_of(recording), dict[str | Channel, Derivation]()
    for lead in ranked_eeg(recording):
        label = labels.get(lead.active)
        is_mastoid = label is not None and label.site in (*MASTOIDS, *_ABOVE_MASTOIDS)
        if lead.active.sfreq >= _FULL_SFREQ and not (is_mastoid or lead.warning):
            best.setdefault(label.site if label else lead.active, lead)
    return list(best.values())


def is_far_back(recording: Recording, derivation: Derivation) -> bool:
    """Tell whether a lead is known to lie away from the central and frontal sites."""
    labels = labels_of(recording)
    ranks = [
        _rank(c, labels.get(c)) for c in derivation.channels if not c.is_cap_number or c in labels
    ]
    return len(ranks) == len(derivation.channels) and all(r.tier == _FAR_BACK for r in ranks)


def electrodes_of(recording: Recording, derivation: Derivation) -> set[str]:
    """Return the sites at which a lead is recorded, as far as its channels' names tell."""
    labels = labels_of(recording)
    return {site for channel in derivation.channels for site in labels.get(channel, ()) if site}


def _may_be_on_scalp(channel: Channel) -> bool:
    """A mastoid is often typed MISC or REF, but an ECG or a depth contact named A1 is none."""
    return channel.sidecar_type in ("", "EEG", "MISC", "REF", "OTHER")


def _worth_deriving(site: str) -> list[Label]:
    references = [*MASTOIDS, *_ABOVE_MASTOIDS] if site in _CENTRAL + _FRONTAL else [*MASTOIDS]
    references += ["cz"] if site in ("fpz", "fz") else []
    return [Label(site, reference) for reference in references]


def _derived_rank(found: Derivation, wanted: Label, shared: str) -> _Rank:
    rank = _rank(found.active, wanted)
    if rank.tier == _FPZ_CZ and (shared or label_of(found.active.name) != Label("fpz")):
        return rank._replace(tier=_FRONTAL_TO_COMMON)
    # A lead that was recorded against a mastoid gains nothing from another's noise.
    if shared in (*MASTOIDS, LINKED_MASTOIDS):
        return rank._replace(reference=rank.reference + _REDERIVED_PENALTY)
    return rank


def _rank(channel: Channel, label: Label | None) -> _Rank:
    is_slow = channel.sfreq < _FULL_SFREQ
    if label is None:
        # SHHS calls its main EEG "EEG", and lists "EEG(sec)" before it.
        return _Rank(
            is_slow, _UNKNOWN_SITE, reference=0, site=int("sec" in channel.name.casefold())
        )
    # "M1-Cz" is Cz-M1 upside down.
    site, reference = reversed(label) if label.site in MASTOIDS else label
    order = _SITE_ORDER.index(site) if site in _SITE_ORDER else len(_SITE_ORDER)
    tier = _tier(site, _ABOVE_MASTOIDS.get(reference, reference))
    if tier == _FAR_BACK:
        # Back here the site matters more than the reference, so the two change places.
        order = row_of(site) or _OCCIPITAL_ROW + 1
        return _Rank(is_slow, tier, order, _reference_rank(site, reference))
    return _Rank(is_slow, tier, _reference_rank(site, reference), order)


def _tier(site: str, reference: str) -> int:
    row, to_mastoid = row_of(site), reference in (*MASTOIDS, LINKED_MASTOIDS)
    if (site, reference) == ("fpz", "cz"):
        return _FPZ_CZ
    if (site, reference) == ("fz", "cz"):
        return _FRONTAL_TO_MASTOID
    if site in _CENTRAL + _FRONTAL and row_of(reference) is not None:
        return _BIPOLAR
    if site in _CENTRAL:
        return _CENTRAL_TO_MASTOID if to_mastoid else _CENTRAL_TO_COMMON
    if site in _FRONTAL:
        return _FRONTAL_TO_MASTOID if to_mastoid else _FRONTAL_TO_COMMON
    if row is not None and row <= _LAST_FOREHEAD_ROW:
        return _FOREHEAD
    return _NEARLY_CENTRAL if row is not None and "c" in site else _FAR_BACK


def _reference_rank(site: str, reference: str) -> int:
    """The AASM's opposite mastoid first; between two scalp sites, the further apart the better."""
    mastoid = _ABOVE_MASTOIDS.get(reference, reference)
    if mastoid in MASTOIDS:
        is_opposite = site[-1:].isdigit() and int(site[-1]) % 2 != int(mastoid[-1]) % 2
        return 2 * (not is_opposite) + (reference != mastoid)
    if reference == LINKED_MASTOIDS:
        return 1
    site_row, other = row_of(site), row_of(reference)
    if site_row is None or other is None:
        return _COMMON_REFERENCE
    # Central pairs stay ahead of frontal ones.
    return (_CENTRAL_PAIR if site_row == _CENTRAL_ROW else _OTHER_PAIR) - abs(site_row - other)


def _warning_on(
    recording: Recording, derivation: Derivation, labels: dict[Channel, Label], unnamed: int
) -> str | None:
    if derivation.active not in labels and unnamed >= _TOO_MANY_TO_GUESS:
        return (
            f"the names of its {unnamed} EEG channels tell no site, so {derivation.name!r} is a "
            "guess. Name a central one with channels= or --channels."
        )
    return cap_warning(recording, derivation)
