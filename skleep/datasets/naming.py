"""What a file's name says about its night and its subject."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

# SC4012E0-PSG and SC4012EC-Hypnogram: study and subject, night, and the scorer's letter.
_SLEEP_EDF = re.compile(r"^([A-Z]{2}\d{3})(\d[A-Z])[A-Z0-9](?![A-Za-z0-9])", re.IGNORECASE)
_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
_KIND_WORDS = re.compile(
    r"(?<![a-z0-9])(psg|eeg|raw|recording|signals?|hypnogram|hypno|hyp|(sleep)?(stages?|staging|"
    r"scoring|profile)|schlafprofil|scores?|scored|events?|annot|annotations?|labels|nsrr|"
    r"profusion|[23]0s)(?![a-z0-9])|^hypnogram"
)
_NIGHT_WORDS = re.compile(
    r"[\s_.-]*(?<![a-z])(night|nacht|nuit|visit|session|ses|run|day)[\s_-]*\d+|[\s_.-]+n\d$",
    re.IGNORECASE,
)


def _stem(file: Path) -> str:
    return Path(file.name.removesuffix(".gz")).stem


def night_key(file: Path) -> str:
    """Return the name without the words that only say which kind of file it is.

    >>> night_key(Path("SC4012E0-PSG.edf")) == night_key(Path("SC4012EC-Hypnogram.edf"))
    True
    """
    name = _KIND_WORDS.sub("", _SLEEP_EDF.sub(r"\1\2", _stem(file)).casefold())
    return " ".join(word for word in re.findall(r"[^\W_]+", name) if word not in ("edf", "bdf"))


def subjects_of(recordings: Sequence[Path]) -> list[str]:
    """Return each recording's subject, from its name or, where names repeat, from its folder."""
    repeats = Counter(_stem(file) for file in recordings)
    return [_subject(file.absolute(), repeats[_stem(file)] > 1) for file in recordings]


def _subject(file: Path, name_repeats: bool) -> str:
    if match := _SLEEP_EDF.match(file.name):
        return match[1]
    if match := _BIDS_SUBJECT.match(file.name):
        return match[0]
    kept = re.sub(_KIND_WORDS.pattern, "", _stem(file), flags=re.IGNORECASE).strip(" _.-")
    name = _NIGHT_WORDS.sub("", kept).strip(" _.-")
    # "p1/night1/p1.edf" repeats in "p1/night2", and still names its subject.
    if name and (not name_repeats or re.search(r"\d", name)):
        return name
    folders = (_NIGHT_WORDS.sub("", parent.name).strip(" _.-") for parent in file.parents)
    return next((folder for folder in folders if folder), file.stem)
