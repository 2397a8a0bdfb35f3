"""Instantaneous frequency and amplitude."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import hilbert

from skleep._base.types import Array
from skleep.decomposition._modes import as_rows


def instantaneous(modes: ArrayLike, sfreq: float) -> tuple[Array, Array]:
    """Return the frequency in Hz and the amplitude of narrow-band signals, at every sample.

    They mean something only for signals that swing around zero, such as the modes of `emd`.

    Parameters
    ----------
    modes : array-like of shape (..., times)
    sfreq : float

    Examples
    --------
    >>> frequency, amplitude = instantaneous(3 * np.sin(2 * np.pi * np.arange(500) / 10), 100)
    >>> round(float(frequency[250]), 3), round(float(amplitude[250]), 3)
    (10.0, 3.0)
    """
    rows, leading = as_rows(modes)
    analytic = hilbert(rows)
    turns = np.angle(analytic[:, 1:] * analytic[:, :-1].conj()) * (sfreq / (2 * np.pi))
    edged = np.pad(turns, [(0, 0), (1, 1)], "edge" if turns.size else "constant")
    shape = (*leading, rows.shape[1])
    return ((edged[:, 1:] + edged[:, :-1]) / 2).reshape(shape), np.abs(analytic).reshape(shape)
