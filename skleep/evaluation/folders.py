"""Agreement between two folders of scorings, such as a lab's and those of `skleep score`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from skleep._base.errors import InputError, collected_warnings, warn
from skleep._base.progress import progress
from skleep.datasets.naming import night_key, subjects_of
from skleep.datasets.pairing import pair_folder, sort_files, the_scoring
from skleep.evaluation.metrics import Agreement, agreement_of_rows, warn_of_reference
from skleep.evaluation.nightly import NightlyFigures
from skleep.evaluation.shared_epochs import shared_epochs
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.reading import read_with

_MOST_LISTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class FolderAgreement(Agreement, NightlyFigures):
    """What `compare` gives for two folders: the pooled `Agreement`, and figures by night.

    Parameters
    ----------
    confusion : DataFrame of shape (stages, stages)
        The epochs of all nights, by reference stage (rows) and the other stage (columns).
    coverage : float, default=1.0
        The share of the reference's scored epochs that the other scorings give a stage.
    predictions : DataFrame, default=empty
        For each epoch that a pair shares: ``recording`` (the reference's file), ``subject``,
        ``reference``, ``predicted``, ``confidence``, ``onset``, ``duration``, ``in_bed``,
        ``period`` (the night or nap, by the lights) and ``model_labelled``.
    model_labelled : float, default=0.0
        The share of the reference's epochs whose stage a model gave.
    by_person : Agreement, default=None
        If some are a model's, the agreement on the others.

    See Also
    --------
    compare : Makes one.
    Evaluation : The same figures, from cross-validation.
    plot_bland_altman : Draws the errors of a sleep statistic.

    Examples
    --------
    >>> from skleep import Hypnogram, compare
    >>> for night in ("ann", "bob"):
    ...     Hypnogram(["W", "N1", "N2", "N2"], offset=0).write(f"lab/{night}.csv")
    ...     Hypnogram(["W", "W", "N2", "N2"], offset=0).write(f"automatic/{night}.csv")
    >>> result = compare("lab", "automatic")
    >>> result.description, result.accuracy
    ('2 pairs of scorings, matched by name', 0.75)
    >>> float(result.limits_of_agreement.loc["TST", "bias"])
    -0.5
    """

    predictions: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def description(self) -> str:
        """What was compared, in a sentence."""
        return f"{self.predictions['recording'].nunique()} pairs of scorings, matched by name"

    def to_dict(self) -> dict[str, Any]:
        """Return every figure as plain Python values.

        Returns
        -------
        dict
            The keys of `Agreement.to_dict` and of `calibration`, and "n_subjects", "per_night",
            "intervals" and "limits_of_agreement".
        """
        return super().to_dict() | {"n_subjects": self._n_sleepers} | self._nightly_dict()

    def __str__(self) -> str:
        return f"{self.description}\n\n{self._nightly_text()}"


def is_folder(source: Any) -> bool:
    return isinstance(source, str | PathLike) and Path(source).is_dir()


def compare_folders(
    folders: tuple[Any, Any],
    options: tuple[ReadOptions, ReadOptions],
    offset: float | None,
    n_stages: int | None,
    skip_unpaired: bool,
) -> FolderAgreement:
    recordings, nights = matched_scorings(folders, options, skip_unpaired)
    read = [
        (read_with(reference, options[0]), read_with(other, options[1]))
        for reference, other in progress(nights, "Reading scorings", len(nights))
    ]
    coarsest = min(n_stages or 5, *(scoring.n_stages for pair in read for scoring in pair))
    subjects = subjects_of([recordings[reference] for reference, _ in nights])
    tables = []
    for (reference, other), both, subject in zip(nights, read, subjects, strict=True):
        rows = shared_epochs(*both, (str(reference), str(other)), offset, coarsest)
        tables.append(rows.assign(recording=str(reference), subject=subject))
    predictions = pd.concat(tables, ignore_index=True)
    pooled = agreement_of_rows(predictions)
    warn_of_reference(pooled, str(folders[0]))
    return FolderAgreement(
        pooled.confusion,
        pooled.coverage,
        predictions,
        model_labelled=pooled.model_labelled,
        by_person=pooled.by_person,
    )


def matched_scorings(
    folders: Sequence[Any],
    options: Sequence[ReadOptions],
    skip_unpaired: bool,
    n_references: int = 1,
) -> tuple[dict[Path, Path], list[list[Path]]]:
    """Return the recording of each scoring in the first folder, and each night's scorings."""
    for folder in folders:
        if not is_folder(folder):
            other = next(filter(is_folder, folders))
            raise InputError(
                f"{folder}: it is no folder, and {other} is one. Give two folders, or two scorings."
            )
    paths = [Path(folder) for folder in folders]
    found = [
        _scorings(path, paths, reading, is_reference=number < n_references)
        for number, (path, reading) in enumerate(zip(paths, options, strict=True))
    ]
    ours, *others = map(_keys, found, paths)
    partners = [_paired(ours, theirs) for theirs in others]
    complete = [file for file in partners[0] if all(file in pairs for pairs in partners)]
    nights = [[file, *(pairs[file] for pairs in partners)] for file in complete]
    _check_partners(nights, [file for files in found for file in files], skip_unpaired)
    return found[0], nights


def _scorings(
    folder: Path, others: list[Path], options: ReadOptions, is_reference: bool
) -> dict[Path, Path]:
    """Return each scoring with its recording, or with itself where the folder has none."""
    recordings, files = sort_files(folder, options)
    # Another folder that lies inside this one keeps its own scorings.
    inner = {other.resolve() for other in others if folder.resolve() in other.resolve().parents}
    files = {file for file in files if inner.isdisjoint(file.resolve().parents)}
    formats = defaultdict(list)
    for file in sorted(files):
        formats[file.parent, night_key(file)].append(file)
    found: dict[Path, Path] = {}
    for group in formats.values():
        one = the_scoring(group, options, prefers_person=is_reference)
        found |= {file: file for file in ([one] if one else group)}
    if recordings:
        with collected_warnings():
            pairing = pair_folder(folder, options, prefers_person=is_reference)
        found = {file: file for file in found if file not in pairing.passed_over}
        found |= {
            scoring: recording
            for recording, scoring in pairing.pairs
            if scoring in found or scoring == recording
        }
    if not found:
        raise InputError(f"{folder}: no scorings in it. Give the folder that holds them.")
    return found


def _keys(scorings: dict[Path, Path], folder: Path) -> dict[Path, set[str]]:
    """Return the names that tell each night from the others, with any of its folders in front."""
    keys: dict[Path, set[str]] = {}
    for scoring, recording in scorings.items():
        paths = [file.relative_to(folder).parts for file in (scoring, recording)]
        names = ["_".join(parts[first:]) for parts in paths for first in range(len(parts))]
        keys[scoring] = {night_key(Path(name)) for name in names} - {""}
    uses = Counter(key for of_file in keys.values() for key in of_file)
    return {
        scoring: {key for key in of_file if uses[key] == 1} for scoring, of_file in keys.items()
    }


def _paired(ours: dict[Path, set[str]], theirs: dict[Path, set[str]]) -> dict[Path, Path]:
    """Pair the scorings that share a key with each other, and with no third."""
    owner = {key: scoring for scoring, keys in theirs.items() for key in keys}
    partners = {file: {owner[key] for key in keys if key in owner} for file, keys in ours.items()}
    uses = Counter(other for matches in partners.values() for other in matches)
    single = {
        file: matches.pop() for file, matches in sorted(partners.items()) if len(matches) == 1
    }
    return {file: other for file, other in single.items() if uses[other] == 1}


def _check_partners(nights: list[list[Path]], files: list[Path], skip_unpaired: bool) -> None:
    taken = {file for night in nights for file in night}
    alone = [file for file in files if file not in taken]
    more = f"\n  and {len(alone) - _MOST_LISTED} more" if len(alone) > _MOST_LISTED else ""
    listed = "".join(f"\n  {file}" for file in alone[:_MOST_LISTED]) + more
    if alone and not (skip_unpaired and nights):
        skip = ", or go on with skip_unpaired=True or --skip-unpaired" if nights else ""
        raise InputError(
            f"These scorings have no single partner in the other folder:{listed}\n"
            f"Give the two scorings of a night the same name{skip}."
        )
    if alone:
        warn(f"Left out for want of a partner; name a night's two scorings alike:{listed}")
