"""Small array helpers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.errors import InputError
from skleep._base.types import Array

# Keeps one model from overruling another outright, as each is sometimes surely wrong.
PROBABILITY_FLOOR = 0.01
# Only keeps a logarithm or a quotient finite.
SMALLEST_PROBABILITY = 1e-6


def one_signal(x: ArrayLike) -> Array:
    """Return the argument `x` as an array, or raise unless it is of shape (times,)."""
    signal = np.asarray(x)
    if signal.ndim != 1:
        raise InputError(f"x has shape {signal.shape}. Give one channel, of shape (times,).")
    return signal


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """Divide, with 0 where the denominator is 0, so that flat signal gives finite features."""
    top, bottom = np.asarray(numerator), np.asarray(denominator)
    return top / np.where(bottom == 0, np.inf, bottom)


def mirrored_slice(x: Array, start: int, stop: int) -> Array:
    """Return `x[start:stop]` as if `x` were mirrored beyond its ends, without copying all of it."""
    if start >= 0 and stop <= len(x):
        return x[start:stop]
    period = max(1, 2 * len(x) - 2)
    places = np.arange(start, stop) % period
    return x[np.minimum(places, period - places)]


def runs_of(values: ArrayLike) -> tuple[Array, Array]:
    """Return the start and stop index of each run of equal values."""
    array = np.asarray(values)
    if len(array) == 0:
        return np.zeros(0, int), np.zeros(0, int)
    changes = np.flatnonzero(array[1:] != array[:-1]) + 1
    return np.r_[0, changes], np.r_[changes, len(array)]


def true_runs(mask: ArrayLike) -> list[tuple[int, int]]:
    """Return the start and stop index of each run of True."""
    flags = np.asarray(mask, bool)
    return [(int(a), int(b)) for a, b in zip(*runs_of(flags), strict=True) if flags[a]]


def floored_log(probabilities: Array, floor: float = PROBABILITY_FLOOR) -> Array:
    return np.log(probabilities + floor)


def geometric_mean(
    tables: Sequence[Array] | Array, weights: ArrayLike, floor: float = PROBABILITY_FLOOR
) -> Array:
    """Join models' probabilities, with a weight for each model or for each of its epochs.

    Weights that sum to over 1 sharpen the result.
    """
    logs = floored_log(np.asarray(tables), floor)
    return softmax(np.einsum("m...,m...s->...s", np.asarray(weights), logs))


def softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(-1, keepdims=True))
    return weights / weights.sum(-1, keepdims=True)
