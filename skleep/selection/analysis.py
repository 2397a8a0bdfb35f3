"""Judge rankers and features, and choose how many features to keep."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from skleep._base.arrays import ratio
from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep.hypnogram.stages import clinical_order
from skleep.selection.rankers import Ranker, scores_of


def top_features(ranker: Ranker, X: Any, y: Any, count: int | None = None) -> Array:
    return np.argsort(-scores_of(ranker, X, y), kind="stable")[:count]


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


def _unit_range(values: Array) -> Array:
    return ratio(values - values.min(), np.ptp(values))


def knee(sizes: ArrayLike, scores: ArrayLike) -> int:
    """The size at which a rising curve bends most: Kneedle's point furthest above the chord.

    >>> knee([1, 2, 3, 4, 5], [0.5, 0.7, 0.8, 0.81, 0.82])
    3
    """
    counts = np.asarray(sizes)
    return int(counts[np.argmax(_unit_range(np.asarray(scores, float)) - _unit_range(counts))])


def vikor(sizes: ArrayLike, scores: ArrayLike, *, weight: float = 0.5, v: float = 0.5) -> int:
    """The size that is VIKOR's best compromise between a high score and few features.

    `weight` is the score's share of importance. `v` weighs the sum of the two regrets against
    the larger one. Where VIKOR would offer several near-equal sizes, this is the first of them.
    """
    counts = np.asarray(sizes)
    shortfall = _unit_range(-np.asarray(scores, float))
    regrets = np.array([weight * shortfall, (1 - weight) * _unit_range(counts)])
    compromise = v * _unit_range(regrets.sum(0)) + (1 - v) * _unit_range(regrets.max(0))
    return int(counts[np.argmin(compromise)])


def stage_pair_tests(X: Any, y: ArrayLike) -> pd.DataFrame:
    """Two-tailed Student's t-tests of every feature, between every pair of stages.

    A night's epochs are not independent, so read the p-values as an order, not as evidence.

    Returns
    -------
    DataFrame
        ``feature``, ``stage_a``, ``stage_b``, ``t`` and ``p``.
    """
    table, labels = pd.DataFrame(X).astype(float), np.asarray(y)
    by_stage = table.groupby(labels)
    mean, spread, count = by_stage.mean(), by_stage.std(), by_stage.count()
    results = []
    for a, b in combinations(clinical_order(labels.tolist()), 2):
        summaries = (
            part.loc[stage].to_numpy() for stage in (a, b) for part in (mean, spread, count)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            t, p = stats.ttest_ind_from_stats(*summaries)
        results.append(
            pd.DataFrame({"feature": table.columns, "stage_a": a, "stage_b": b, "t": t, "p": p})
        )
    return pd.concat(results, ignore_index=True)
