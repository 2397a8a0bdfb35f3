"""What a file's name says about its night and its subject."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

# SC4012E0-PSG and SC4012EC-Hypnogram: study and subject, night, and the scorer's letter.
_SLEEP_EDF = re.compile(r"^([A-Z]{2}\d{3})(\d[A-Z])[A-Z0-9](?![A-Za-z0-9])", re.IGNORECASE)
_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
_KIND_WORDS = re.compile(
    r"(?<![a-z0-9])(psg|i?eeg|raw|recording|signals?|hypnogram|hypno|hyp|stg|(sleep)?(stages?|staging|"
    r"scoring|profile)|schlafprofil|scores?|scored|events?|annot|annotations?|labels|nsrr|"
    r"profusion|[23]0s)(?![a-z0-9])|^hypnogram(aasm|r&?k)?"
)
_NIGHT_WORDS = re.compile(
    r"[\s_.-]*(?<![a-z])(night|nacht|nuit|visit|session|ses|run|day)[\s_-]*\d+|[\s_.-]+n\d$",
    re.IGNORECASE,
)
_DATE = re.compile(r"(?<!\d)(19|20)\d\d[-_.]?(0[1-9]|1[0-2])[-_.]?[0-3]\d(?!\d)")
_OCCASION = re.compile(
    r"base(line)?|bl|recovery|follow(up)?|up|pre|post|before|after|placebo|drug|sham|stim|nap|"
    r"adaptation|habituation|screening|diagnostic|titration|cpap|deprivation|shhs[12]|(week|month)\d+"
)
_PERSON = "s|p|sub|subj|subject|patient|pat|participant|mouse|m|rat|animal|id"
# What `skleep review` adds to the name of a night's scoring.
REVIEWED = "-reviewed"
# In its folder: the list of the reviewed nights, and each night's scoring before its review.
MANIFEST, UNREVIEWED = "reviewed-nights.csv", ".skleep/unreviewed"


def _stem(file: Path) -> str:
    return Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem


def night_key(file: Path) -> str:
    """Return the name without the words that only say which kind of file it is.

    >>> night_key(Path("SC4012E0-PSG.edf")) == night_key(Path("SC4012EC-Hypnogram.edf"))
    True
    """
    without_scorer = _SLEEP_EDF.sub(r"\1\2", _stem(file).removesuffix(REVIEWED))
    name = _KIND_WORDS.sub("", without_scorer.casefold())
    return " ".join(word for word in re.findall(r"[^\W_]+", name) if word not in ("edf", "bdf"))


def subjects_of(recordings: Sequence[Path]) -> list[str]:
    """Return each recording's subject, from its name or, where names repeat, from its folder."""
    repeats = Counter(_stem(file) for file in recordings)
    return [_subject(file.absolute(), repeats[_stem(file)] > 1) for file in recordings]


def lookalikes(subjects: Iterable[str]) -> list[list[str]]:
    """Return the groups of subjects whose names differ only as one sleeper's nights might.

    >>> lookalikes(["P01_baseline", "P01_recovery", "P02_baseline", "shhs1-200001", "shhs1-200002"])
    [['P01_baseline', 'P01_recovery']]
    """
    groups = defaultdict(list)
    for subject in dict.fromkeys(subjects):
        groups[_likely_sleeper(subject)].append(subject)
    return [group for sleeper, group in groups.items() if sleeper and len(group) > 1]


def _likely_sleeper(subject: str) -> str:
    """Return a subject's name without what may only tell their nights apart."""
    words = re.findall(r"[^\W_]+", _DATE.sub("", subject.casefold()))
    name = " ".join(word for word in words if not _OCCASION.fullmatch(word))
    # What follows the sleeper's number, and has no number of a sleeper in it, names the night.
    if match := re.fullmatch(r"(\D*\d+)(\D*| ?\D*\d\D*)", name):
        names_another = re.search(rf"\b({_PERSON}) ?\d", match[2])
        return name if names_another else match[1]
    return name


def _subject(file: Path, name_repeats: bool) -> str:
    if match := _SLEEP_EDF.match(file.name):
        return match[1]
    if match := _BIDS_SUBJECT.match(file.name):
        return match[0]
    kept = re.sub(_KIND_WORDS.pattern, "", _stem(file), flags=re.IGNORECASE).strip(" _.-")
    name = _NIGHT_WORDS.sub("", kept).strip(" _.-")
    if name_repeats and name.isdigit() and file.parent.name == name:
        # ISRUC's "7/2/2.rec" is the second night of sleeper 7.
        return file.parent.parent.name
    # "p1/night1/p1.edf" repeats in "p1/night2", and still names its subject.
    if name and (not name_repeats or re.search(r"\d", name)):
        return name
    folders = (_NIGHT_WORDS.sub("", parent.name).strip(" _.-") for parent in file.parents)
    return next((folder for folder in folders if folder), _stem(file))
