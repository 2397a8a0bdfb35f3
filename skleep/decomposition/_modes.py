"""What every decomposition shares: its input check, its threads and its output."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.errors import InputError
from skleep._base.threads import for_chunks
from skleep._base.types import Array

_ROWS_PER_TASK = 4


def as_rows(x: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """Return (..., times) as float64 rows, and the leading shape."""
    array = np.asarray(x, float)
    if array.ndim == 0 or array.shape[-1] == 0:
        raise InputError(f"x has shape {array.shape}. Give (..., times), with at least one sample.")
    if not np.isfinite(array).all():
        raise InputError("x holds NaN or infinite samples. Fill them in, or drop those epochs.")
    rows = np.require(array.reshape(-1, array.shape[-1]), requirements=["C", "W"])
    return rows, array.shape[:-1]


def decompose(
    x: ArrayLike,
    n_modes: int,
    fill: Callable[[Array, Array], Any],
    return_residual: bool,
    rows_per_task: int = _ROWS_PER_TASK,
) -> Any:
    """Call `fill(rows, modes)` on chunks of the signals, in threads. Unfilled modes are zeros."""
    if not isinstance(n_modes, Integral) or n_modes < 1:
        raise ValueError(f"n_modes must be a whole number of at least 1; got {n_modes!r}.")
    rows, leading = as_rows(x)
    modes = np.zeros((len(rows), n_modes, rows.shape[1]))
    for_chunks(lambda chunk: fill(rows[chunk], modes[chunk]), len(rows), rows_per_task)
    shaped = modes.reshape(*leading, *modes.shape[1:])
    if not return_residual:
        return shaped
    return shaped, (rows - modes.sum(1)).reshape(*leading, rows.shape[1])
