"""How far rankings agree: between samples of the data, and between rankers."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep.selection.rankers import Ranker, top_features


def tanimoto(a: Iterable[Any], b: Iterable[Any]) -> float:
    """Return the overlap of two sets of features: those in both, over those in either.

    Parameters
    ----------
    a : iterable
        The indices or names of some features. Order and repeats do not matter.
    b : iterable
        Those to compare them with.

    Returns
    -------
    float
        From 0, for none in common, to 1 for equal sets. Two empty sets are equal.

    See Also
    --------
    ranking_stability : This overlap between samples of the data.
    ranking_similarity : This overlap between rankers.

    References
    ----------
    Kalousis, A., Prados, J. and Hilario, M. (2007). Stability of feature selection algorithms: a
    study on high-dimensional spaces. Knowledge and Information Systems 12(1), 95-116.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.8, Eq. 17.

    Examples
    --------
    >>> from skleep import tanimoto
    >>> tanimoto([1, 2, 3], [2, 3, 4])
    0.5
    """
    first, second = set(a), set(b)
    return len(first & second) / len(first | second) if first | second else 1.0


def ranking_stability(
    ranker: Ranker,
    X: ArrayLike,
    y: ArrayLike,
    n_features: int,
    *,
    groups: ArrayLike | None = None,
    n_resamples: int = 20,
    random_state: int | None = 0,
) -> float:
    """Measure how far a ranker picks the same features from one bootstrap sample to the next.

    Parameters
    ----------
    ranker : callable
        A function ``f(X, y)`` that scores the features, such as `fisher_score`.
    X : array-like of shape (epochs, features) or (epochs, timesteps, features)
        The features.
    y : array-like of shape (epochs,)
        The stage of each epoch.
    n_features : int
        How many of the best features are compared.
    groups : array-like of shape (epochs,), default=None
        The subject of each epoch. Whole subjects are then drawn. That is the sterner test, as any
        large sample of the same sleepers' epochs gives nearly the same ranking.
    n_resamples : int, default=20
        How many samples are drawn, at least 2. The thesis draws 50.
    random_state : int or None, default=0
        Seeds the draws.

    Returns
    -------
    float
        The mean Tanimoto overlap over all pairs of samples, from 0 to 1.

    See Also
    --------
    ranking_similarity : Compares rankers with each other.
    tanimoto : The overlap of two sets.

    References
    ----------
    Kalousis, A., Prados, J. and Hilario, M. (2007). Stability of feature selection algorithms: a
    study on high-dimensional spaces. Knowledge and Information Systems 12(1), 95-116.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Sections 4.2.8 and 5.1.1.2.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import fisher_score, ranking_stability
    >>> X, y = np.random.default_rng(0).normal(size=(90, 4)), np.tile(["W", "N2"], 45)
    >>> X[y == "W", 2] += 8
    >>> ranking_stability(fisher_score, X, y, n_features=1)
    1.0
    """
    check_range("n_resamples", n_resamples, 2)
    features, labels = np.asarray(X), np.asarray(y)
    subjects = None if groups is None else _rows_of_each_subject(groups, len(labels))
    rng = np.random.default_rng(random_state)
    chosen = []
    for _ in range(n_resamples):
        if subjects is None:
            rows = rng.integers(len(labels), size=len(labels))
        else:
            drawn = rng.integers(len(subjects), size=len(subjects))
            rows = np.concatenate([subjects[subject] for subject in drawn])
        chosen.append(top_features(ranker, features[rows], labels[rows], n_features))
    return float(np.mean([tanimoto(a, b) for a, b in combinations(chosen, 2)]))


def _rows_of_each_subject(groups: ArrayLike, n_rows: int) -> list[Array]:
    # As an array, since pandas would match a Series to the rows by its index.
    return list(pd.Series(range(n_rows)).groupby(np.asarray(groups)).indices.values())


def ranking_similarity(
    rankers: Mapping[str, Ranker], X: ArrayLike, y: ArrayLike, n_features: int
) -> pd.DataFrame:
    """Measure how far each pair of rankers picks the same features.

    Parameters
    ----------
    rankers : dict of str to callable
        Named functions ``f(X, y)`` that score the features.
    X : array-like of shape (epochs, features) or (epochs, timesteps, features)
        The features.
    y : array-like of shape (epochs,)
        The stage of each epoch.
    n_features : int
        How many of each ranker's best features are compared.

    Returns
    -------
    DataFrame of shape (rankers, rankers)
        The Tanimoto overlaps, from 0 to 1, with the rankers' names on both axes.

    See Also
    --------
    ranking_stability : Compares one ranker with itself, on samples of the data.
    borda : Combines several rankers into one.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.8 and Table 11.

    Examples
    --------
    >>> from skleep import cmim, information_gain, ranking_similarity
    >>> X = [[0, 0, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]]  # The second column copies the first.
    >>> rankers = {"gain": information_gain, "cmim": cmim}
    >>> ranking_similarity(rankers, X, ["W", "N1", "N2", "N3"], n_features=2).round(2)
          gain  cmim
    gain  1.00  0.33
    cmim  0.33  1.00
    """
    best = {name: top_features(ranker, X, y, n_features) for name, ranker in rankers.items()}
    return pd.DataFrame({a: {b: tanimoto(best[a], best[b]) for b in best} for a in best})
