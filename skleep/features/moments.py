"""Moments of any array, and the time-domain statistics of windows."""

from typing import NamedTuple

import numba
import numpy as np

from skleep._base.arrays import ratio
from skleep._base.types import Array
from skleep.features.windows import Columns, Windows

# Sums may be reordered, which lets them vectorise; NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract"}


class Moments(NamedTuple):
    """Population moments. A constant has skewness and kurtosis 0; a Gaussian has kurtosis 3."""

    mean: Array
    variance: Array
    skewness: Array
    kurtosis: Array

    @property
    def rms(self) -> Array:
        return np.sqrt(self.variance + self.mean**2)


class Extent(NamedTuple):
    """The minimum, the maximum and the sum of squares."""

    low: Array
    high: Array
    energy: Array


def moments(x: Array) -> Moments:
    """Return the moments along the last axis."""
    rows = np.ascontiguousarray(x, float).reshape(-1, x.shape[-1])
    sums = _central_moments(rows, first=0, length=x.shape[-1], step=1, count=1)
    return _normalised(sums.reshape(4, *x.shape[:-1]))


def window_moments(windows: Windows) -> Moments:
    return _normalised(_central_moments(*_layout(windows)))


def extent(windows: Windows) -> Extent:
    return Extent(*_extent(*_layout(windows)))


def statistics(windows: Windows) -> Columns:
    """Amplitude statistics and the count of sign changes."""
    low, high, _ = windows.shared(extent)
    found = windows.shared(window_moments)
    rectified, crossings, _, _ = windows.shared(_shape)
    ordered = np.sort(windows.data, axis=-1)
    return {
        "peak_to_peak": high - low,
        "mean": found.mean,
        "abs_max": np.maximum(high, -low),
        "median": (ordered[..., (windows.length - 1) // 2] + ordered[..., windows.length // 2]) / 2,
        "variance": found.variance,
        "skewness": found.skewness,
        "kurtosis": found.kurtosis,
        "rms": found.rms,
        "arv": rectified,
        "zero_crossings": crossings,
    }


def hjorth(windows: Windows) -> Columns:
    """Hjorth's mobility, in radians a sample, and complexity."""
    _, _, slope_variance, curvature_variance = windows.shared(_shape)
    mobility = np.sqrt(ratio(slope_variance, windows.shared(window_moments).variance))
    complexity = ratio(np.sqrt(ratio(curvature_variance, slope_variance)), mobility)
    return {"hjorth_mobility": mobility, "hjorth_complexity": complexity}


def _layout(windows: Windows) -> tuple[Array, int, int, int, int]:
    """Return the kernels' arguments: rows, first sample, window length, step and window count."""
    rows = np.ascontiguousarray(windows.padded, float)
    return rows, windows.margin, windows.length, windows.step, windows.n_windows


def _normalised(central: Array) -> Moments:
    mean, second, third, fourth = central
    return Moments(mean, second, ratio(third, second**1.5), ratio(fourth, second**2))


def _shape(windows: Windows) -> Array:
    return _shape_sums(*_layout(windows))


@numba.njit(cache=True, nogil=True, fastmath=_REORDER)
def _central_moments(rows: Array, first: int, length: int, step: int, count: int) -> Array:
    out = np.empty((4, len(rows), count))
    for row in range(len(rows)):
        for window in range(count):
            x = rows[row, first + window * step : first + window * step + length]
            total, differing = 0.0, 0
            for i in range(length):
                total += x[i]
                differing += x[i] != x[0]
            # A constant's mean must be exact, or its rounding error would get a skewness.
            mean = total / length if differing else x[0]
            second = third = fourth = 0.0
            for i in range(length):
                deviation = x[i] - mean
                square = deviation * deviation
                second += square
                third += square * deviation
                fourth += square * square
            out[0, row, window] = mean
            out[1, row, window] = second / length
            out[2, row, window] = third / length
            out[3, row, window] = fourth / length
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def _extent(rows: Array, first: int, length: int, step: int, count: int) -> Array:
    out = np.empty((3, len(rows), count))
    for row in range(len(rows)):
        for window in range(count):
            x = rows[row, first + window * step : first + window * step + length]
            low, high, energy = x[0], x[0], 0.0
            for i in range(length):
                low = x[i] if x[i] < low else low
                high = x[i] if x[i] > high else high
                energy += x[i] * x[i]
            out[0, row, window], out[1, row, window], out[2, row, window] = low, high, energy
    return out


@numba.njit(cache=True, nogil=True, fastmath=_REORDER)
def _shape_sums(rows: Array, first: int, length: int, step: int, count: int) -> Array:
    """Mean magnitude, sign changes, and the variances of the first two differences."""
    out = np.empty((4, len(rows), count))
    for row in range(len(rows)):
        for window in range(count):
            x = rows[row, first + window * step : first + window * step + length]
            # Differences telescope, so their means need only the ends.
            mean_slope = (x[-1] - x[0]) / (length - 1)
            mean_curvature = ((x[-1] - x[-2]) - (x[1] - x[0])) / (length - 2)
            magnitude, crossings, slope, curvature = abs(x[-1]), 0, 0.0, 0.0
            for i in range(length - 1):
                magnitude += abs(x[i])
                crossings += (x[i] < 0) != (x[i + 1] < 0)
                slope += (x[i + 1] - x[i] - mean_slope) ** 2
            for i in range(length - 2):
                curvature += (x[i + 2] - 2 * x[i + 1] + x[i] - mean_curvature) ** 2
            out[0, row, window] = magnitude / length
            out[1, row, window] = crossings
            out[2, row, window] = slope / (length - 1)
            out[3, row, window] = curvature / (length - 2)
    return out
