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
    """The overlap of two sets of features, from 0 to 1.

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
    """The mean Tanimoto overlap of a ranker's best features between bootstrap samples.

    With `groups`, whole subjects are drawn. That is the sterner test, as any large sample of
    the same sleepers' epochs gives nearly the same ranking.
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
    """The Tanimoto overlap of the best features of each pair of rankers."""
    best = {name: top_features(ranker, X, y, n_features) for name, ranker in rankers.items()}
    return pd.DataFrame({a: {b: tanimoto(best[a], best[b]) for b in best} for a in best})
