"""One scoring from several."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep.evaluation.votes import majority, name_of, read_together, votes_of
from skleep.hypnogram.formats.coding import Coding
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, PERSON, stages_of_codes


def consensus(
    scorings: Iterable[Any], *, coding: Coding = None, n_stages: int | None = None
) -> Hypnogram:
    """Give each epoch the stage that most of its scorers gave.

    A tie goes to the scorer who agrees best with the rest over the night, and between two who
    agree equally well, to the first. A "?" is no vote.

    Parameters
    ----------
    scorings : list of Hypnogram, path or array-like
        Scorings of one night, each anything that `read_hypnogram` reads. They are lined up by
        their times, as in `compare`.
    coding : str or dict, default=None
        What bare numbers in the scorings mean, as in `read_hypnogram`.
    n_stages : {5, 4, 3, 2}, default=None
        Vote in this set, or in a coarser one if any scoring is.

    Returns
    -------
    Hypnogram
        On the first scoring's epochs, as far as any scoring reaches, with the first lights that
        are given. Its `probabilities` are each stage's share of the votes. An epoch is
        model-labelled only if no person gave its stage.

    Raises
    ------
    InputError
        If there are no scorings, or they cannot be lined up.

    Warns
    -----
    SkleepWarning
        If the epochs of one lie more than a second off the first one's.

    See Also
    --------
    compare : Judges each of several scorers against the consensus of the others.

    Examples
    --------
    >>> from skleep import consensus
    >>> agreed = consensus([["W", "N1", "N2"], ["W", "N2", "N2"], ["W", "N1", "N3"]])
    >>> list(agreed), agreed.confidence.round(2).tolist()
    (['W', 'N1', 'N2'], [1.0, 0.67, 0.67])
    """
    is_one = isinstance(scorings, str | PathLike | Hypnogram)
    sources = list(
        scorings.values() if isinstance(scorings, Mapping) else () if is_one else scorings
    )
    if not sources:
        raise InputError("consensus needs a list of scorings, as in ['ann.edf', 'bob.edf'].")
    names = [name_of(source, f"scoring {number}") for number, source in enumerate(sources, 1)]
    agreed, codes, by_model = votes_of(read_together(sources, coding), names, n_stages)
    winners, shares = majority(codes, agreed.n_stages)
    agreed.stages[:] = stages_of_codes(winners, agreed.stage_set)
    agreed.probabilities = agreed._as_table(shares)
    agreed.scored_by = np.where(np.any((codes == winners) & ~by_model, axis=0), PERSON, MODEL)
    return agreed
