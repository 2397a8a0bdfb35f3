"""Find the rows that an oversampler made, so that no inner split tests on them.

An estimator is handed only the resampled rows. Copies are known by their values. Other new rows
come last in their class. Those of SMOTE and its kin lie on the line through two earlier rows,
and those of a smoothed bootstrap lie far closer to earlier rows than these do to each other.
"""

import hashlib
from bisect import bisect_left

import numpy as np
from scipy.spatial import KDTree
from sklearn.neighbors import NearestNeighbors

from skleep._base.arrays import runs_of
from skleep._base.disk_arrays import each_row, is_on_disk, read_rows
from skleep._base.threads import chunks
from skleep._base.types import Array

# A random projection keeps distances roughly, and lines exactly. Those need fewer dimensions.
_SKETCH_DIMENSIONS, _LINE_DIMENSIONS = 32, 8
# Near copies lie within this share of the usual distance between neighbouring rows.
_MUCH_CLOSER = 0.5
# In fewer dimensions than this, real rows fall on a line by chance.
_FEWEST_DIMENSIONS = 4
# The difference between unit directions that float32 rounding can make.
_SAME_DIRECTION = 1e-4
# One distance is far greater than another from this ratio on.
_FAR = 100
_FEWEST_DISTINCT_ROWS = 8
_SAMPLED_ROWS = 200


def original_rows(X: Array, codes: Array) -> Array:
    """Return a mask of the rows that are neither copies nor blends of earlier ones.

    >>> X = np.random.default_rng(0).normal(size=(10, 5))
    >>> resampled = np.vstack([X, X[3], (X[1] + X[2]) / 2])
    >>> np.flatnonzero(~original_rows(resampled, np.zeros(12, int)))
    array([10, 11])
    """
    rows = X.reshape(len(X), -1)
    original = _first_occurrences(rows, codes) == np.arange(len(rows))
    if not _are_measurements(read_rows(rows, np.flatnonzero(original)[:_SAMPLED_ROWS])):
        return np.ones(len(rows), bool)
    # A sampler of features returns them in memory, so those on disk have only copies.
    if is_on_disk(X):
        return original
    sketch = _sketch(rows)
    if np.linalg.matrix_rank(_evenly(sketch), rtol=1e-3) >= _FEWEST_DIMENSIONS:
        for code in np.unique(codes):
            members = np.flatnonzero(original & (codes == code))
            count = _count_before_blends(sketch[members, :_LINE_DIMENSIONS])
            if count == len(members):
                count = _count_before_near_copies(sketch[members], members)
            original[members[count:]] = False
    return original


def made_from(X: Array, codes: Array, original: Array, sources: Array) -> Array:
    """Return a mask of the copies and blends that come from any of the `sources` rows."""
    rows = X.reshape(len(X), -1)
    first = _first_occurrences(rows, codes)
    blend = ~original & (first == np.arange(len(rows)))
    tainted = sources.copy()
    for code in np.unique(codes[blend]):
        of_class = codes == code
        candidates, blends = np.flatnonzero(of_class & original), np.flatnonzero(of_class & blend)
        search = NearestNeighbors(n_neighbors=2, algorithm="brute").fit(rows[candidates])
        parents = candidates[search.kneighbors(rows[blends], return_distance=False)]
        tainted[blends] = sources[parents].any(1)
    return tainted[first] & ~original


def merge_copies(X: Array, codes: Array, weights: Array, among: Array) -> tuple[Array, Array]:
    """Return the positions of the distinct rows `among` some, and the summed weight of each.

    A row given twice then trains exactly as one of weight two. For that, the rows are put in an
    order that depends on their values alone, unless they all weigh the same.
    """
    rows = X.reshape(len(X), -1)
    firsts, numbers = _distinct(rows, codes, among)
    summed = np.bincount(numbers, weights[among])
    if np.ptp(summed) and _are_measurements(read_rows(rows, firsts[:_SAMPLED_ROWS])):
        return firsts, summed
    return among, weights[among]


def _first_occurrences(rows: Array, codes: Array) -> Array:
    firsts, numbers = _distinct(rows, codes, np.arange(len(rows)))
    return firsts[numbers]


def _distinct(rows: Array, codes: Array, among: Array) -> tuple[Array, Array]:
    """Return the first position of each distinct row, and which of those each one is."""
    pairs = zip(codes[among], each_row(rows, among), strict=True)
    digests = (hashlib.sha1(b"%d " % code + row.tobytes()).digest() for code, row in pairs)
    _, firsts, numbers = np.unique(
        np.fromiter(digests, "S20", len(among)), return_index=True, return_inverse=True
    )
    return among[firsts], numbers


def _are_measurements(distinct_rows: Array) -> bool:
    """Counts and flags repeat by themselves, so equal rows of those are no copies."""
    values_in_column = 1 + np.count_nonzero(np.diff(np.sort(distinct_rows, axis=0), axis=0), axis=0)
    return values_in_column.max() >= max(_FEWEST_DISTINCT_ROWS, len(distinct_rows) / 2)


def _sketch(rows: Array) -> Array:
    """Project the rows, with every column on one scale, into a few random dimensions."""
    sample = _evenly(rows).astype(float)
    # The range and not the deviation, whose squares can overflow.
    centre, spread = np.median(sample, axis=0), np.ptp(sample, axis=0)
    directions = np.random.default_rng(0).normal(size=(rows.shape[1], _SKETCH_DIMENSIONS))
    directions /= np.where(spread > 0, spread, 1)[:, None]
    return np.vstack([(rows[chunk] - centre) @ directions for chunk in chunks(len(rows), 1024)])


def _count_before_blends(points: Array) -> int:
    """Return how many of a class's rows come before its first blend."""

    def blends_start_by(position: int) -> bool:
        # Two rows, as rounding hides the line of a blend that lies very near one end.
        return any(_lies_on_a_line(points, at) for at in (position - 1, position))

    if len(points) < 3 or not blends_start_by(len(points) - 1):
        return len(points)
    return bisect_left(range(len(points)), True, lo=2, key=blends_start_by)


def _count_before_near_copies(points: Array, row_numbers: Array) -> int:
    """Test the class's last unbroken run of rows, which is where a sampler puts its own."""
    first_of_run = int(runs_of(row_numbers - np.arange(len(points)))[0][-1])
    earlier, run = points[:first_of_run], points[first_of_run:]
    if min(len(earlier), len(run)) < _FEWEST_DISTINCT_ROWS:
        return len(points)
    search = NearestNeighbors(n_neighbors=2, algorithm="brute").fit(earlier)
    # An earlier row's nearest is itself.
    among_earlier = search.kneighbors(_evenly(earlier))[0][:, 1]
    from_run = search.kneighbors(_evenly(run))[0][:, 0]
    is_close = np.median(from_run) < _MUCH_CLOSER * np.median(among_earlier)
    return first_of_run if is_close else len(points)


def _evenly(rows: Array) -> Array:
    """Return a sample that is spread over all the rows."""
    return rows[:: max(1, len(rows) // _SAMPLED_ROWS)]


def _lies_on_a_line(points: Array, position: int) -> bool:
    """Tell whether two earlier points lie in one direction from this one, or in opposite ones."""
    if position < 2:
        return False
    offsets = points[:position] - points[position]
    lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
    if lengths.min() <= _SAME_DIRECTION * np.median(lengths):
        return True
    # Far outliers, such as flat epochs, lie in one direction from everywhere.
    is_near = lengths[:, 0] <= _FAR * np.median(lengths)
    offsets, lengths = offsets[is_near], lengths[is_near]
    directions = offsets / lengths * np.where(offsets[:, :1] < 0, -1, 1)
    distances, partners = KDTree(directions).query(
        directions, 2, distance_upper_bound=_SAME_DIRECTION
    )
    paired = np.isfinite(distances[:, 1])
    # So do two rows that are all but equal, and they make no line.
    apart = np.linalg.norm(offsets[partners[paired, 0]] - offsets[partners[paired, 1]], axis=1)
    return bool(np.any(apart > lengths[paired, 0] / _FAR))
