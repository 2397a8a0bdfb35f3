"""What kind a channel is, where it lies, and what can be derived from it."""

import re
from dataclasses import dataclass, field

from skleep.recordings.caps import map_cap
from skleep.recordings.labels import (
    LINKED_MASTOIDS,
    MASTOIDS,
    Label,
    is_other_sensor,
    kind_of_name,
    label_of,
)
from skleep.recordings.recording import Channel, Recording

_IMPEDANCE = re.compile(r"(?<![a-z])imp(?![a-z])|imp[eé]d")


@dataclass(frozen=True)
class Derivation:
    """A channel, less any references."""

    active: Channel
    references: tuple[Channel, ...] = ()
    # Whether each reference counts by half, as with linked mastoids.
    halved: bool = False
    # What the user should be told about how it was found.
    doubt: str | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        return self._spelled([channel.name for channel in self.channels])

    def request(self, recording: Recording) -> str:
        """Return a name that finds exactly this derivation again."""
        return self._spelled([f"#{recording.channels.index(c) + 1}" for c in self.channels])

    @property
    def channels(self) -> list[Channel]:
        return [self.active, *self.references]

    @property
    def kind(self) -> str:
        return channel_kind(self.active)

    @property
    def is_bad(self) -> bool:
        return any(channel.is_bad for channel in self.channels)

    def _spelled(self, names: list[str]) -> str:
        if self.halved:
            return f"{names[0]} minus ({'+'.join(names[1:])})/2"
        return " minus ".join(names)


def channel_kind(channel: Channel) -> str:
    """Return "impedance", or the kind that the name or else the file gives."""
    if _IMPEDANCE.search(channel.name.casefold()) or re.search("ohm|ω", channel.unit.casefold()):
        return "impedance"
    # MNE types every channel "eeg" unless told otherwise, so only another type is news.
    if channel.kind not in (None, "eeg"):
        return str(channel.kind)
    if channel.is_socket:
        return "eeg"
    by_name = kind_of_name(channel.name)
    is_unknown = by_name == "misc" and not is_other_sensor(channel.name)
    return channel.kind if channel.kind and is_unknown else by_name


def labels_of(recording: Recording) -> dict[Channel, Label]:
    """Return the site and reference of each signal that has them, in the file's order."""
    mapped, labels = map_cap(tuple(recording.channels)).sites, {}
    for channel in recording.channels:
        if channel in mapped:
            labels[channel] = Label(mapped[channel])
        elif channel.is_socket or is_other_sensor(channel.name):
            continue
        elif (label := label_of(channel.name)) and channel_kind(channel) != "impedance":
            labels[channel] = label
    return labels


def derivations_of(labels: dict[Channel, Label], wanted: Label) -> list[Derivation]:
    """Return the ways to get a site against a reference: as recorded first, then by subtraction."""
    own = [channel for channel, label in labels.items() if label.site == wanted.site]
    found = [Derivation(channel) for channel in own if labels[channel] == wanted]
    is_linked = wanted.reference == LINKED_MASTOIDS
    for active in own:
        shared = labels[active].reference
        # A mastoid that is the shared reference is zero, and needs no channel.
        sites = [m for m in MASTOIDS if m != shared] if is_linked else [wanted.reference]
        references = tuple(
            partners[0]
            for site in sites
            if (partners := _partners(labels, active, Label(site, shared)))
        )
        if len(references) == len(sites):
            found.append(Derivation(active, references, halved=is_linked))
    return found


def cap_doubt(recording: Recording, derivation: Derivation) -> str | None:
    """Return a sentence on the sites for which a cap's sockets were taken."""
    cap = map_cap(tuple(recording.channels))
    taken = [f"{c.name} for {cap.sites[c].title()}" for c in derivation.channels if c in cap.sites]
    if not taken:
        return None
    return (
        f"its channels are a cap's numbers, and not 10-20 sites. By {cap.basis}, "
        f"skleep takes {' and '.join(taken)}. If the cap is another, or to confirm, name the "
        "sockets with channels= or --channels."
    )


def _partners(labels: dict[Channel, Label], active: Channel, wanted: Label) -> list[Channel]:
    return [
        channel
        for channel, label in labels.items()
        if label == wanted and channel != active and channel.sfreq == active.sfreq
    ]
