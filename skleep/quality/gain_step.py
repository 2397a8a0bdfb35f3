"""Find a stretch of a night in which an EEG has another gain than in the rest.

A sleeper's EEG changes its size with the stage, but then its spectrum changes shape too. So the
size is regressed on the shape, together with one step.
"""

from typing import NamedTuple

import numpy as np

from skleep._base.types import Array

# The places at which a stretch may begin or end.
_MOST_EDGES = 200


class GainStep(NamedTuple):
    # The rows of the stretch, which is never the recording's start.
    first: int
    stop: int
    # Its amplitude, as a multiple of the rest's.
    factor: float
    # The step, in standard deviations of the epochs' sizes on its less steady side.
    distinctness: float


def likeliest_step(spectra: Array, shortest: int) -> GainStep | None:
    """Take (epochs, bands) of power. The stretch and the rest have `shortest` epochs or more."""
    count = len(spectra)
    edges = np.linspace(0, count, min(count, _MOST_EDGES) + 1).astype(int)
    firsts, stops = (edges[1:][index] for index in np.triu_indices(len(edges) - 1, 1))
    is_long_enough = (stops - firsts >= shortest) & (count - (stops - firsts) >= shortest)
    if spectra.shape[1] < 2 or not is_long_enough.any():
        return None
    firsts, stops = firsts[is_long_enough], stops[is_long_enough]
    logs = np.log(spectra.astype(float) + 1e-30)
    # Halved, from power to amplitude.
    sizes = logs.mean(1) / 2
    shapes = np.linalg.qr(np.c_[np.ones(count), np.diff(logs)])[0]

    def unexplained(values: Array) -> Array:
        return values - shapes @ (shapes.T @ values)

    def summed(values: Array) -> Array:
        running = np.insert(values.cumsum(0), 0, 0, axis=0)
        return running[stops] - running[firsts]

    # By the Frisch-Waugh theorem, with what the shapes leave of the sizes and of each step.
    covariances = summed(unexplained(sizes))
    variances = np.maximum(stops - firsts - np.sum(summed(shapes) ** 2, axis=1), 1)
    best = np.argmax(covariances**2 / variances)
    first, stop, step = firsts[best], stops[best], covariances[best] / variances[best]
    inside = (np.arange(count) >= first) & (np.arange(count) < stop)
    residuals = unexplained(sizes - step * inside)
    spread = max(residuals[inside].std(), residuals[~inside].std(), 1e-9)
    return GainStep(int(first), int(stop), float(np.exp(step)), float(abs(step) / spread))
