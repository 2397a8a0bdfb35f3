"""Features of time-frequency maps taken as grey images."""

import numba
import numpy as np

from skleep._base.arrays import ratio
from skleep._base.information import NATS_PER_BIT, renyi_entropy, shares
from skleep._base.types import Array
from skleep.features.windows import Columns

_LEVELS = 256
# The states of a pixel while regions are traced. The first two are False and True.
_DARK, _BRIGHT, _VISITED = 0, 1, 2


def image_features(images: Array) -> Columns:
    """Describe the histogram and the largest bright region of (..., rows, columns) images.

    Each image is scaled to 256 grey levels by its own maximum. The histogram gives its Rényi
    entropy (order 2, bits), its tallest bar as a share of the pixels, and its standard deviation.
    Otsu's threshold gives the bright pixels, whose largest 8-connected region gives the aspect
    ratio (width over height of its box), area (pixels), perimeter (exposed pixel sides) and
    compactness (4π area over perimeter squared). An image without contrast has no region: all 0.
    """
    flat = images.reshape(-1, *images.shape[-2:])
    grey = np.rint(ratio(flat, flat.max((1, 2), keepdims=True)) * (_LEVELS - 1)).astype(np.uint8)
    histogram = shares(_histograms(grey))
    levels = np.arange(_LEVELS)
    mean = histogram @ levels
    aspect, area, perimeter = _largest_regions(grey, otsu_thresholds(histogram)).T
    columns = {
        "histogram_entropy": renyi_entropy(histogram) / NATS_PER_BIT,
        "histogram_peak": histogram.max(-1),
        "histogram_spread": np.sqrt(np.sum(histogram * (levels - mean[:, None]) ** 2, -1)),
        "aspect_ratio": aspect,
        "area": area,
        "perimeter": perimeter,
        "compactness": ratio(4 * np.pi * area, perimeter**2),
    }
    return {name: values.reshape(images.shape[:-2]) for name, values in columns.items()}


def otsu_thresholds(histogram: Array) -> Array:
    """Return the level above which a pixel is bright: the split with most variance between."""
    dark = histogram.cumsum(-1)
    moment = (histogram * np.arange(histogram.shape[-1])).cumsum(-1)
    balance = (dark * (1 - dark)).round(12)
    between = ratio((moment[..., -1:] * dark - moment) ** 2, balance)
    return np.where(between.any(-1), between.argmax(-1), histogram.shape[-1] - 1)


@numba.njit(cache=True, nogil=True)
def _histograms(grey: Array) -> Array:
    counts = np.zeros((len(grey), _LEVELS))
    for image in range(len(grey)):
        for level in grey[image].flat:
            counts[image, level] += 1
    return counts


@numba.njit(cache=True, nogil=True)
def _largest_regions(grey: Array, thresholds: Array) -> Array:
    """Return the aspect ratio, area and perimeter of each image's largest bright region."""
    out = np.zeros((len(grey), 3))
    height, width = grey.shape[1:]
    # With a dark border, so that a neighbour is always a valid index.
    state = np.zeros((height + 2, width + 2), np.uint8)
    queue = np.empty((height * width, 2), np.int64)
    for image in range(len(grey)):
        state[1:-1, 1:-1] = grey[image] > thresholds[image]
        for row in range(1, height + 1):
            for column in range(1, width + 1):
                if state[row, column] == _BRIGHT:
                    area, perimeter = _flood(state, queue, row, column)
                    if area > out[image, 1]:
                        aspect = (np.ptp(queue[:area, 1]) + 1) / (np.ptp(queue[:area, 0]) + 1)
                        out[image, 0], out[image, 1], out[image, 2] = aspect, area, perimeter
    return out


@numba.njit(cache=True, nogil=True)
def _flood(state: Array, queue: Array, row: int, column: int) -> tuple[int, int]:
    """Visit one region, listing its pixels in `queue`. Returns its area and perimeter."""
    queue[0, 0], queue[0, 1] = row, column
    state[row, column] = _VISITED
    done, area, perimeter = 0, 1, 0
    while done < area:
        row, column = queue[done, 0], queue[done, 1]
        done += 1
        for near_row in range(row - 1, row + 2):
            for near_column in range(column - 1, column + 2):
                if state[near_row, near_column] == _BRIGHT:
                    state[near_row, near_column] = _VISITED
                    queue[area, 0], queue[area, 1] = near_row, near_column
                    area += 1
                elif state[near_row, near_column] == _DARK:
                    # A diagonal neighbour shares no side.
                    perimeter += near_row == row or near_column == column
    return area, perimeter
