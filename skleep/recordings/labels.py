"""Read a channel's name: which kind of sensor it is, and which site against which reference."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# The kinds of channel that staging reads. Any other is "misc".
SIGNAL_KINDS = ("eeg", "eog", "emg", "ecg")

LEFT_MASTOID, RIGHT_MASTOID, LINKED_MASTOIDS = "m1", "m2", "m1+m2"
MASTOIDS = (LEFT_MASTOID, RIGHT_MASTOID)
# The rows of the 10-10 system, numbered from the forehead back.
_ROWS = {"fp": 0, "af": 1, "f": 2, "fc": 3, "ft": 3, "c": 4, "t": 4, "cp": 5, "tp": 5}
_ROWS |= {"p": 6, "po": 7, "o": 8}
_SCALP = r"(?:fp|af|fc|ft|cp|tp|po|f|c|t|p|o)(?:z|\d\d?)"
_SITE = rf"{_SCALP}|[am][12]|[lr]m|e[12]|[lr]oc"
_GLUED = re.compile(rf"({_SITE})((?:{_SITE}){{0,2}}|ref|avg|c?le)")
_DECORATION = re.compile(r"(eeg|eog|psg|raw|pol|hb|ch|chan|channel)?\d*")
_LINKED = re.compile(r"(avg?|mean)?([am]1[am]?2|[am]2[am]1|lmrm)|link|(c?ler?|mm|aa)$")
_ALIASES = {"a1": LEFT_MASTOID, "lm": LEFT_MASTOID, "a2": RIGHT_MASTOID, "rm": RIGHT_MASTOID}
_ALIASES |= {"ref": ""}

_TYPE_PREFIX = re.compile(r"^(eeg|eog|emg|ecg|ekg)[\s_:.-]+(?=\S)")
_KINDS = {
    "eog": re.compile(r"eog|^(e[12]|[lr]oc)($|[^a-z0-9]|[am][12])"),
    "emg": re.compile(r"emg|chin|subment|menton|kinn"),
    "ecg": re.compile(r"e[ck]g"),
}
# Words that count anywhere in a name, and short ones that count only on their own.
_OTHER_SENSORS = re.compile(
    r"thor|chest|brust|abd|bauch|belt|effort|resp|breath|atmung|flow|nasal|nasen|cannula|therm|"
    r"snor|schnarch|ronfl|s[pa]\W?o2|co2|oxy|oxim|pleth|puls|heart|posi|press|pap(?![a-z])|leak|"
    r"tibia|accel|gyro|temp(?!oral)|light|audio|sound|batt|status|trigger|marker|event|"
    r"(?<![a-z])(tho|thx|rip|sum|air|sat|ppg|pos|body|[lr]?legs?|[lr]?arm|[lr]at|plm[lr]?|bein|"
    r"jambe|acc|act|mic|gsr|eda|hr|bpm|d[xyz]|dc)(?![a-z])"
)


class Label(NamedTuple):
    """Where a channel was recorded, in lower case. The recorder's own reference is ""."""

    site: str
    reference: str = ""


@lru_cache(maxsize=4096)
def label_of(name: str) -> Label | None:
    """Return None for a name that holds no site.

    >>> label_of("EEG C4:A1"), label_of("Fz-(M1+M2)/2").reference, label_of("EEG 12")
    (Label(site='c4', reference='m1'), 'm1+m2', None)
    """
    text = unicodedata.normalize("NFKC", name).casefold()
    words = re.findall(r"[a-z0-9]+", re.sub(r"^\s*eeg(?=[a-z])", "", text))
    while words and _DECORATION.fullmatch(words[0]):
        del words[0]
    first = _GLUED.fullmatch(words[0]) if words else None
    if first is None:
        return None
    site, glued = first.groups()
    later = [word for word in (glued, *words[1:]) if word not in ("", "eeg")]
    reference = LINKED_MASTOIDS if _LINKED.match("".join(later)) else "".join(later[:1])
    return Label(_ALIASES.get(site, site), _ALIASES.get(reference, reference))


def row_of(site: str) -> int | None:
    """Return how far back a scalp site lies, from 0 for Fp to 8 for O; None for any other."""
    return _ROWS[site.rstrip("z0123456789")] if re.fullmatch(_SCALP, site) else None


def kind_of_name(name: str) -> str:
    """Return "eeg", "eog", "emg", "ecg" or "misc"."""
    text = name.casefold()
    if kind := next((kind for kind, form in _KINDS.items() if form.search(text)), None):
        return kind
    if is_other_sensor(name):
        return "misc"
    label = label_of(name)
    on_scalp = label is not None and any(row_of(end) is not None for end in label)
    return "eeg" if on_scalp or "eeg" in text else "misc"


def is_other_sensor(name: str) -> bool:
    """Tell whether a name is that of a belt, an oximeter or the like.

    >>> [is_other_sensor(name) for name in ("Thor", "EEG SpO2", "Leg L", "O2-M1", "Ch 1")]
    [True, True, True, False, False]
    """
    label = label_of(name)
    is_lead = label is not None and label.site != "o2"
    return not is_lead and bool(_OTHER_SENSORS.search(name.casefold()))


def is_same_name(one: str, other: str, *, ears_are_mastoids: bool = True) -> bool:
    """Tell whether two names differ in spelling alone, as "EEG C4-A1" and "c4-m1" do."""
    # "EOG left" is not "EMG left", though both are "left" without their prefix.
    both_typed = all(_TYPE_PREFIX.match(text.casefold()) for text in (one, other))
    same_kind = not both_typed or kind_of_name(one) == kind_of_name(other)
    aliases = {"a1": LEFT_MASTOID, "a2": RIGHT_MASTOID} if ears_are_mastoids else {}
    ours, theirs = ([aliases.get(part, part) for part in parts_of(name)] for name in (one, other))
    return same_kind and ours == theirs


def parts_of(name: str) -> list[str]:
    """Split a name at its separators, without its type and "-Ref"."""
    text = _TYPE_PREFIX.sub("", name.strip().casefold())
    text = re.sub(r"[\s_:/()–-]+", "-", text).strip("-.").removesuffix("-ref")
    return re.sub(rf"^({_SCALP}|e[12]|[lr]oc)(?=[am][12]$)", r"\1-", text).split("-")
