"""The Choi-Williams distribution and the Morlet scalogram."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft
from scipy.signal import hilbert

from skleep._base.errors import check_range
from skleep._base.threads import for_chunks
from skleep._base.types import Array
from skleep.decomposition._modes import as_rows

_VOICES_PER_OCTAVE = 16
_LOWEST_HZ, _HIGHEST_HZ = 0.5, 45
# Zeros after the signal, in standard deviations of the widest kernel, so that nothing wraps.
_GUARD = 3
# Gaussians are cut off far above float32's smallest numbers, which are very slow to compute with.
_LARGEST_EXPONENT = 30


class TimeFrequency(NamedTuple):
    """A map of power over frequency and time, as a named tuple.

    Integrated over frequency, it gives the signal's power at each moment.

    Parameters
    ----------
    power : ndarray of shape (..., frequencies, times)
        A density in float32, in the signal's unit squared per Hz.
    freqs : ndarray of shape (frequencies,)
        The frequency of each row, in Hz.
    times : ndarray of shape (times,)
        The time of each column, in seconds from the first sample.

    See Also
    --------
    choi_williams : Make one on evenly spaced frequencies.
    morlet : Make one with wavelets.
    plot_time_frequency : Draw one.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import morlet
    >>> power, freqs, times = morlet(np.zeros((3, 200)), 100, freqs=[5, 10], step=50)
    >>> power.shape, times
    ((3, 2, 4), array([0. , 0.5, 1. , 1.5]))
    """

    power: Array
    freqs: Array
    times: Array


def choi_williams(
    x: ArrayLike, sfreq: float, *, sigma: float = 1, n_freqs: int = 256, step: int = 1
) -> TimeFrequency:
    """Compute the Choi-Williams distribution of the analytic signal.

    The kernel is exp(-θ²τ²/σ) with θ in radians, as Choi and Williams define it. Lags are
    tapered by a Hann window. Values can be negative: they are kept here, which the marginals
    need, and are set to 0 before features are taken. Frequency wraps at the Nyquist frequency, so
    strong slow activity shows again in the top few Hz.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. They must be finite.
    sfreq : float
        The rate of `x`, in Hz.
    sigma : float, default=1
        Smaller suppresses cross-terms more; very large gives the Wigner-Ville distribution.
    n_freqs : int, default=256
        How many frequencies, evenly spaced from 0 to just below the Nyquist frequency.
    step : int, default=1
        Keep only one moment in this many, to save memory.

    Returns
    -------
    TimeFrequency
        Its `power` is of shape (..., frequencies, times), in the unit of `x` squared per Hz.

    See Also
    --------
    morlet : A map that is never negative, and is easier to read.
    plot_time_frequency : Draw the result.

    References
    ----------
    Choi, H. I. and Williams, W. J. (1989). Improved time-frequency representation of
    multicomponent signals using exponential kernels. IEEE Transactions on Acoustics, Speech, and
    Signal Processing 37(6), 862-871.

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.3,
    equations 3.6 and 3.7.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import choi_williams
    >>> alpha = np.sin(2 * np.pi * 10 * np.arange(500) / 100)
    >>> power, freqs, times = choi_williams(alpha, 100, n_freqs=50)
    >>> power.shape, float(freqs[power[:, 250].argmax()])
    ((50, 500), 10.0)
    """
    check_range("sigma", sigma, 1e-6)
    check_range("n_freqs", n_freqs, 2)
    lags = n_freqs // 2
    guard = int(_GUARD * 2 * lags * (2 / sigma) ** 0.5)

    def transform(row: Array) -> Array:
        size = len(row)
        padded = fft.next_fast_len(size + min(8 * size, guard))
        shifts = sliding_window_view(np.pad(hilbert(row).astype(np.complex64), lags), size)
        products = shifts[lags : 2 * lags] * shifts[lags:0:-1].conj()
        ambiguity = fft.fft(products, padded) * _kernel(lags, padded, sigma)
        smoothed = fft.ifft(ambiguity, overwrite_x=True)[:, :size:step]
        return fft.hfft(smoothed, n_freqs, axis=0) / np.float32(sfreq)

    return _map(transform, x, sfreq, np.arange(n_freqs) * sfreq / (2 * n_freqs), step)


def morlet(
    x: ArrayLike, sfreq: float, *, freqs: ArrayLike | None = None, omega: float = 6, step: int = 1
) -> TimeFrequency:
    """Compute the scalogram of the analytic Morlet wavelet, by FFT.

    Each signal's mean is taken out, and it counts as zero beyond its ends, so power fades there.

    Parameters
    ----------
    x : array-like of shape (..., times)
        The signals, in any unit. They must be finite.
    sfreq : float
        The rate of `x`, in Hz.
    freqs : array-like of shape (frequencies,), default=None
        The wavelets' centres, in Hz. By default 16 to an octave, from 0.5 Hz to just below 45 Hz
        or the Nyquist frequency.
    omega : float, default=6
        The wavelet's radians per standard deviation: larger resolves frequency, smaller time.
    step : int, default=1
        Keep only one moment in this many, to save memory.

    Returns
    -------
    TimeFrequency
        Its `power` is of shape (..., frequencies, times), in the unit of `x` squared per Hz.

    See Also
    --------
    choi_williams : A map with the same resolution at all frequencies.
    dwt : The discrete wavelet transform.
    plot_time_frequency : Draw the result.

    References
    ----------
    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.3,
    equations 3.8 and 3.9.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.decomposition import morlet
    >>> alpha = np.sin(2 * np.pi * 10 * np.arange(500) / 100)
    >>> power, freqs, times = morlet(alpha, 100, freqs=[5, 10, 20])
    >>> power.shape, float(freqs[power[:, 250].argmax()])
    ((3, 500), 10.0)
    """
    if freqs is None:
        octaves = np.log2(min(_HIGHEST_HZ, sfreq / 2) / _LOWEST_HZ)
        freqs = _LOWEST_HZ * 2 ** np.arange(0, max(octaves, 0.1), 1 / _VOICES_PER_OCTAVE)
    centres = np.asarray(freqs, float)
    check_range("The lowest of freqs", centres.min(), 1e-3)
    guard = int(_GUARD * omega * sfreq / (2 * np.pi * centres.min()))

    def transform(row: Array) -> Array:
        padded = fft.next_fast_len(len(row) + guard)
        wavelets = _wavelets(tuple(centres), padded, sfreq, omega)
        spectrum = fft.fft(row - row.mean(), padded).astype(np.complex64)
        coefficients = fft.ifft(wavelets * spectrum, overwrite_x=True)[:, : len(row) : step]
        return coefficients.real**2 + coefficients.imag**2

    return _map(transform, x, sfreq, centres, step)


def _map(
    transform: Callable[[Array], Array], x: ArrayLike, sfreq: float, freqs: Array, step: int
) -> TimeFrequency:
    """Check the input, and apply `transform` to each signal, in threads."""
    check_range("sfreq", sfreq, 1e-3)
    check_range("step", step, 1)
    rows, leading = as_rows(x)
    times = np.arange(0, rows.shape[1], step) / sfreq
    power = np.empty((len(rows), len(freqs), len(times)), np.float32)

    def fill(one: slice) -> None:
        power[one] = transform(rows[one.start])

    for_chunks(fill, len(rows), 1)
    return TimeFrequency(power.reshape(*leading, *power.shape[1:]), freqs, times)


@lru_cache(maxsize=2)
def _kernel(lags: int, size: int, sigma: float) -> Array:
    lag = np.arange(lags)[:, None]
    taper = np.cos(np.pi * lag / (2 * lags)) ** 2
    exponent = (2 * np.pi * fft.fftfreq(size) * 2 * lag) ** 2 / sigma
    return (taper * np.where(exponent < _LARGEST_EXPONENT, np.exp(-exponent), 0)).astype(np.float32)


@lru_cache(maxsize=2)
def _wavelets(centres: tuple[float, ...], size: int, sfreq: float, omega: float) -> Array:
    """Return Gaussians on the positive frequencies, each of unit energy as a density."""
    centre, freqs = np.array(centres)[:, None], fft.fftfreq(size, 1 / sfreq)
    exponent = (omega * (freqs / centre - 1)) ** 2 / 2
    shape = np.where((freqs > 0) & (exponent < _LARGEST_EXPONENT), np.exp(-exponent), 0)
    return (shape * np.sqrt(2 * omega / (np.sqrt(np.pi) * centre))).astype(np.float32)
