"""Functions ``f(X, y)`` that score features, higher being better, as `SelectKBest` expects."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.stats import beta, rankdata
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.validation import check_X_y

from skleep._base.arrays import ratio
from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep._base.validation import pool_timesteps
from skleep.selection.information import class_codes, discretise, joint, mutual_information
from skleep.selection.mrmr import mrmr_path

Ranker: TypeAlias = Callable[[Any, Any], Any]


def _checked(X: Any, y: Any) -> tuple[Array, Array]:
    """Return a row for each timestep, and the code of its class."""
    rows, labels = pool_timesteps(*check_X_y(X, y, dtype=[np.float64, np.float32], allow_nd=True))
    return rows, class_codes(labels)


def _by_order(order: Any) -> Array:
    """Give the first of an order the highest score."""
    scores = np.empty(len(order))
    scores[order] = np.arange(len(order), 0, -1)
    return scores


def relieff(
    X: Any, y: Any, *, n_neighbors: int = 10, n_samples: int | None = 1000, random_state: int = 0
) -> Array:
    """ReliefF: how much more a feature differs among near misses than among near hits.

    Features are scaled by their range, so log heavy-tailed ones first. `n_samples` rows (None for
    all) are compared with every row, a block at a time: no n × n matrix is built.
    """
    check_range("n_neighbors", n_neighbors, 1)
    X, codes = _checked(X, y)
    scaled = ratio(X - X.min(0), np.ptp(X, axis=0))
    probes = np.random.default_rng(random_state).permutation(len(X))[:n_samples]
    priors, scores = np.bincount(codes) / len(codes), np.zeros(X.shape[1])
    for code, prior in enumerate(priors):
        members = scaled[codes == code]
        search = NearestNeighbors(algorithm="brute", metric="manhattan").fit(members)
        for is_hit in (True, False):
            rows = probes[(codes[probes] == code) == is_hit]
            count = min(n_neighbors, len(members) - is_hit)
            if len(rows) and count:
                # A row's nearest hit is itself, which adds no difference.
                nearest = search.kneighbors(scaled[rows], count + is_hit, return_distance=False)
                difference = sum(np.abs(members[n] - scaled[rows]) for n in nearest.T) / count
                # A miss weighs by its class's share of the classes other than the row's own.
                weights = -np.ones(len(rows)) if is_hit else prior / (1 - priors[codes[rows]])
                scores += weights @ difference
    return scores / len(probes)


def fisher_score(X: Any, y: Any) -> Array:
    """The variance between the classes over the variance within them.

    >>> fisher_score([[0, 0], [2, 4], [4, 0], [6, 4]], ["W", "W", "N2", "N2"])
    array([4., 0.])
    """
    X, codes = _checked(X, y)
    # From the first row, so that a constant has a variance of exactly zero.
    X = X - X[0].astype(float)
    within = sum(np.sum(codes == c) * X[codes == c].var(0) for c in np.unique(codes)) / len(X)
    total = X.var(0)
    # A feature that is constant within each class is perfect, not undefined.
    return ratio(total - within, np.maximum(within, 1e-12 * total)).clip(0)


def chi_square(X: Any, y: Any, *, n_bins: int = 10) -> Array:
    """Pearson's chi-square between the class and the feature, binned at its quantiles."""
    X, codes = _checked(X, y)
    scores = []
    for bins in discretise(X, n_bins):
        width = int(bins.max()) + 1
        counts = np.bincount(joint(codes, bins), minlength=(codes.max() + 1) * width)
        table = counts.reshape(-1, width)
        expected = np.outer(table.sum(1), table.sum(0)) / len(X)
        scores.append(ratio((table - expected) ** 2, expected).sum())
    return np.array(scores)


def information_gain(X: Any, y: Any, *, n_bins: int = 10) -> Array:
    """The mutual information, in bits, between the class and the binned feature."""
    X, codes = _checked(X, y)
    return mutual_information(discretise(X, n_bins), codes)


def cmim(X: Any, y: Any, *, n_bins: int = 10) -> Array:
    """Conditional mutual information maximisation (Fleuret 2004). Scores give only the order.

    It takes next the feature that still tells most, given whichever chosen one explains it best.
    """
    X, codes = _checked(X, y)
    bins = discretise(X, n_bins)
    # The least that each feature tells of the class, given any one of those chosen.
    least = mutual_information(bins, codes)
    order, rest = [], np.arange(len(bins))
    while len(rest):
        best = rest[np.argmax(least[rest].round(12))]
        order.append(best)
        rest = rest[rest != best]
        if len(rest):
            with_both = mutual_information(bins[rest], joint(bins[best], codes))
            conditional = with_both - mutual_information(bins[rest], bins[best])
            least[rest] = np.minimum(least[rest], conditional)
    return _by_order(order)


def mrmr_difference(X: Any, y: Any, *, n_bins: int = 10) -> Array:
    """mRMR with relevance minus redundancy (MID). Scores give only the order."""
    return _by_order(mrmr_path(*_checked(X, y), "difference", n_bins).order)


def mrmr_quotient(X: Any, y: Any, *, n_bins: int = 10) -> Array:
    """mRMR with relevance over redundancy (MIQ). Scores give only the order."""
    return _by_order(mrmr_path(*_checked(X, y), "quotient", n_bins).order)


RANKERS = (
    relieff,
    fisher_score,
    chi_square,
    information_gain,
    cmim,
    mrmr_difference,
    mrmr_quotient,
)


def scores_of(ranker: Ranker, X: Any, y: Any) -> Array:
    """Call a ranker, also one like `f_classif` that returns p-values too."""
    result = ranker(X, y)
    scores = np.asarray(result[0] if isinstance(result, tuple) else result, float)
    return np.where(np.isnan(scores), -np.inf, scores)


def top_features(ranker: Ranker, X: Any, y: Any, count: int | None = None) -> Array:
    """Return the indices of the best features, best first; of all if `count` is None."""
    return np.argsort(-scores_of(ranker, X, y), kind="stable")[:count]


def borda(X: Any, y: Any, *, rankers: Sequence[Ranker] = RANKERS) -> Array:
    """Borda's count: a feature's ranks summed over the rankers, with the best ranked highest."""
    return np.sum([rankdata(scores_of(ranker, X, y)) for ranker in rankers], axis=0)


def robust_rank(X: Any, y: Any, *, rankers: Sequence[Ranker] = RANKERS) -> Array:
    """Robust rank aggregation (Kolde et al. 2012): -log of the chance of ranks as good.

    The chance is the smallest, over k, that a feature's k-th best rank would be as good among
    random lists. It is not corrected for that choice, which would not change the order.
    """
    places = np.array([rankdata(-scores_of(ranker, X, y)) for ranker in rankers])
    n_lists, n_features = places.shape
    k = np.arange(1, n_lists + 1)[:, None]
    # The k-th smallest of uniform numbers has a beta distribution.
    log_chances = beta.logcdf(np.sort(places, axis=0) / n_features, k, n_lists + 1 - k)
    return -log_chances.min(0)
