"""Arrays in a temporary file, for features that would outgrow the memory.

They are plain NumPy arrays, so any step can take them. A step that reads them through the functions
here holds only a few rows at once. On any other array those functions are plain indexing.
"""

import math
import mmap
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from skleep._base.errors import InputError
from skleep._base.progress import progress
from skleep._base.threads import chunks
from skleep._base.types import Array

# A step that learns means, bins or axes does so from rows of this size in all.
_SAMPLE_BYTES = 32e6
_BYTES_AT_ONCE = 8e6
# The system may map megabytes around each row that is read.
_ROWS_BETWEEN_RELEASES = 32


class _TemporaryMap(mmap.mmap):
    """Tells our files from a user's. The system removes the file once nothing refers to it."""


def check_room(size: float) -> None:
    folder = tempfile.gettempdir()
    if size > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{folder}: these nights need {size / 1e9:.3g} GB of temporary files, and "
            f"{free / 1e9:.3g} GB are free. Set TMPDIR to a folder on a larger disk."
        )


def empty_on_disk(shape: tuple[int, ...], dtype: Any) -> Array:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    check_room(size)
    with tempfile.TemporaryFile(prefix="skleep-") as file:
        file.truncate(size)
        return np.ndarray(shape, dtype, _TemporaryMap(file.fileno(), size))


def is_on_disk(X: Any) -> bool:
    return _map_of(X) is not None


def read_rows(X: Array, rows: Array) -> Array:
    """Return `X[rows]` in memory."""
    if not is_on_disk(X):
        return X[rows]
    out = np.empty((len(rows), *X.shape[1:]), X.dtype)
    for some in _releasing(X, len(rows)):
        out[some] = X[rows[some]]
    return out


def write_rows(X: Array, rows: Array, values: Array) -> None:
    for some in _releasing(X, len(rows)):
        X[rows[some]] = values[some]


def sampled(X: Any, y: Any) -> tuple[Any, Any]:
    """Return both as they are or, if `X` is on disk, some rows of each, with every label."""
    if not is_on_disk(X):
        return X, y
    count = max(1, int(_SAMPLE_BYTES / X[0].nbytes))
    # At random: evenly spaced rows could all fall at the same time of night.
    rows = np.sort(np.random.default_rng(0).permutation(len(X))[:count])
    if y is None:
        return read_rows(X, rows), None
    labels = np.asarray(y)
    rows = np.union1d(rows, np.unique(labels, return_index=True)[1])
    return read_rows(X, rows), labels[rows]


def mapped(function: Callable[[Any], Array], X: Any) -> Array:
    """Return `function(X)`, for one that treats each row alone. It is on disk if `X` is."""
    return _in_parts(function, X, np.arange(len(X))) if is_on_disk(X) else function(X)


def taken(X: Any, rows: Array) -> Any:
    """Return some rows of anything that scikit-learn can index. They are on disk if `X` is."""
    return _in_parts(np.asarray, X, rows) if is_on_disk(X) else _safe_indexing(X, rows)


def each_row(X: Array, rows: Array) -> Iterator[Array]:
    for some in chunks(len(rows), _rows_at_once(X)):
        yield from read_rows(X, rows[some])


def _in_parts(function: Callable[[Array], Array], X: Array, rows: Array) -> Array:
    parts, out = chunks(len(rows), _rows_at_once(X)), None
    for some in progress(parts, "Features on disk", len(parts)):
        values = function(read_rows(X, rows[some]))
        out = empty_on_disk((len(rows), *values.shape[1:]), values.dtype) if out is None else out
        write_rows(out, np.arange(some.start, some.stop), values)
    return function(X[:0]) if out is None else out


def _rows_at_once(X: Array) -> int:
    return max(1, int(_BYTES_AT_ONCE * len(X) / max(1, X.nbytes)))


def _map_of(X: Any) -> _TemporaryMap | None:
    while isinstance(X, np.ndarray):
        X = X.base
    return X if isinstance(X, _TemporaryMap) else None


def _releasing(X: Array, count: int) -> Iterator[slice]:
    """Yield parts of `count` rows, and after each leave the pages to the system's file cache."""
    pages = _map_of(X)
    # Windows takes them back when it needs them.
    if pages is None or not hasattr(mmap, "MADV_DONTNEED"):
        yield slice(None)
        return
    for some in chunks(count, _ROWS_BETWEEN_RELEASES):
        yield some
        pages.madvise(mmap.MADV_DONTNEED)
