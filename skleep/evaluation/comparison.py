"""Agreement between scorings of one night, or between folders of them."""

from collections.abc import Iterable, Sequence
from typing import Any

from skleep._base.progress import progress
from skleep.evaluation.folders import compare_folders, is_folder, matched_scorings
from skleep.evaluation.metrics import Agreement, agreement_of_rows, warn_of_reference
from skleep.evaluation.scorers import ScorerComparison, compare_scorers
from skleep.evaluation.shared_epochs import shared_epochs
from skleep.evaluation.votes import name_of, read_together
from skleep.hypnogram.formats.coding import Coding
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.reading import read_with


def compare(
    reference: Any,
    other: Any,
    *more: Any,
    stagers: Iterable[Any] = (),
    offset: float | None = None,
    names: tuple[str, str] = ("the reference", "the other scoring"),
    coding: Coding = None,
    n_stages: int | None = None,
    skip_unpaired: bool = False,
) -> Agreement | ScorerComparison:
    """Compare two scorings over the epochs that both cover, in the coarser of their sets.

    If their epochs differ in length, each of the reference's is compared with the stage that fills
    most of it. Of more than two scorings, each is compared with the consensus of the other people.

    Parameters
    ----------
    reference : Hypnogram, path, mne.io.Raw or array-like of shape (epochs,)
        The scoring that is taken as right: anything that `read_hypnogram` reads, or a folder of
        scorings.
    other : Hypnogram, path, mne.io.Raw or array-like of shape (epochs,)
        The scoring to judge. Of two folders, the scorings are paired by name.
    *more : Hypnogram, path, mne.io.Raw or array-like of shape (epochs,)
        Further scorings of the night, or further folders. One that is all model-labelled is a
        stager's: it is placed among the people, and has no vote.
    stagers : list of Hypnogram or path, default=()
        Further scorings or folders that are a stager's, though they do not say so.
    offset : float, default=None
        Seconds from the reference's first epoch to the other's, for two scorings. By default their
        own times say.
    names : pair of str, default=("the reference", "the other scoring")
        What to call them in messages. A file goes by its path.
    coding : str or dict, default=None
        What bare numbers in the scorings mean, as in `read_hypnogram`.
    n_stages : {5, 4, 3, 2}, default=None
        Compare in this set, or in a coarser one if either scoring is.
    skip_unpaired : bool, default=False
        For folders: go on without the scorings that lack a partner.

    Returns
    -------
    Agreement or ScorerComparison
        For two scorings an `Agreement`, with `other` as the prediction, and for two folders a
        `FolderAgreement`. For more than two, a `ScorerComparison`.

    Raises
    ------
    InputError
        If the scorings cannot be lined up or share no scored epoch, or if one in a folder has no
        partner.

    Warns
    -----
    SkleepWarning
        If the epochs of one lie more than a second off the other's, scorings are left out, or
        the reference is model-labelled.

    See Also
    --------
    agreement : For stages that are already lined up.
    consensus : The majority of several scorings.
    evaluate : Judges a stager, and not a finished scoring.

    Examples
    --------
    >>> from skleep import Hypnogram, compare
    >>> late = Hypnogram(["N1", "N2"], offset=30)
    >>> compare(Hypnogram(["W", "N1", "N2"], offset=0), late)
    <Agreement: kappa 1.000, accuracy 100.0%, macro-F1 100.0%, on 2 epochs>
    """
    stagers = [stagers] if name_of(stagers, "") else list(stagers)
    sources, options = [reference, other, *more, *stagers], ReadOptions(coding=coding)
    has_folders = any(map(is_folder, sources))
    if len(sources) > 2:
        if offset is not None:
            raise ValueError("offset is for two scorings. Give each of these its own offset.")
        if has_folders:
            readings = [options] * len(sources)
            return compare_scorers_files(sources, readings, len(stagers), n_stages, skip_unpaired)
        labels = [name_of(source, f"scoring {number}") for number, source in enumerate(sources, 1)]
        night = list(zip(labels, read_together(sources, coding), strict=True))
        return compare_scorers({labels[0]: night}, labels, len(stagers), n_stages)
    if has_folders:
        return compare_folders(
            (reference, other), (options, options), offset, n_stages, skip_unpaired
        )
    names = name_of(reference, names[0]), name_of(other, names[1])
    reference, other = read_together(sources, coding)
    result = agreement_of_rows(shared_epochs(reference, other, names, offset, n_stages))
    warn_of_reference(result, names[0])
    return result


def compare_scorers_files(
    paths: Sequence[Any],
    options: Sequence[ReadOptions],
    n_stagers: int,
    n_stages: int | None,
    skip_unpaired: bool,
) -> ScorerComparison:
    """Take a file or a folder for each scorer, and how to read it."""
    files = [list(paths)]
    if any(map(is_folder, paths)):
        files = matched_scorings(paths, options, skip_unpaired, len(paths) - n_stagers)[1]
    nights = {
        str(night[0]): [
            (str(file), read_with(file, reading))
            for file, reading in zip(night, options, strict=True)
        ]
        for night in progress(files, "Reading scorings", len(files))
    }
    return compare_scorers(nights, [str(path) for path in paths], n_stagers, n_stages)
