"""Instantaneous frequency and amplitude."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import hilbert

from skleep._base.types import Array
from skleep.decomposition._modes import as_rows


def instantaneous(modes: ArrayLike, sfreq: float) -> tuple[Array, Array]:
    """Return the frequency and amplitude of narrow-band signals, at every sample.

    They come from the Hilbert transform, and mean something only for signals that swing around
    zero, such as the modes of `emd`. Distrust the first and last few cycles.

    Parameters
    ----------
    modes : array-like of shape (..., times)
        The signals, in any unit.
    sfreq : float
        Their rate, in Hz.

    Returns
    -------
    frequency : ndarray of shape (..., times)
        In Hz. It can be negative where a signal is not narrow-band.
    amplitude : ndarray of shape (..., times)
        The envelope, in the unit of `modes`.

    See Also
    --------
    emd : Split a signal into modes that suit this.
    HilbertHuangFeatures : Features of each epoch that are built on both.

    References
    ----------
    Huang, N. E. et al. (1998). The empirical mode decomposition and the Hilbert spectrum for
    nonlinear and non-stationary time series analysis. Proceedings of the Royal Society of London A
    454(1971), 903-995. doi:10.1098/rspa.1998.0193

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import instantaneous
    >>> frequency, amplitude = instantaneous(3 * np.sin(2 * np.pi * np.arange(500) / 10), 100)
    >>> round(float(frequency[250]), 3), round(float(amplitude[250]), 3)
    (10.0, 3.0)
    """
    rows, leading = as_rows(modes)
    analytic = hilbert(rows)
    # The phase's turn gives a frequency between two samples, so each takes the mean of both sides.
    between = np.angle(analytic[:, 1:] * analytic[:, :-1].conj()) * (sfreq / (2 * np.pi))
    edged = np.pad(between, [(0, 0), (1, 1)], "edge" if between.size else "constant")
    frequency, amplitude = (edged[:, 1:] + edged[:, :-1]) / 2, np.abs(analytic)
    shape = (*leading, rows.shape[1])
    return frequency.reshape(shape), amplitude.reshape(shape)
