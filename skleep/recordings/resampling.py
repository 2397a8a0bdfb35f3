"""Change the sampling rate, with anti-aliasing."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from skleep._base.types import Array

_ATTENUATION_DB = 60
_PASSBAND = 0.9


def resample(samples: Array, native: Fraction, sfreq: float) -> tuple[Array, float]:
    """Return the samples at `sfreq`, and the rate reached, which is within 1e-5 of it.

    The filter is flat to 90 % of the lower Nyquist frequency and 60 dB down from that frequency
    on. SciPy's default is only 6 dB down there, and would let 50 Hz mains into a 100 Hz signal.
    """
    factor = (Fraction(sfreq).limit_denominator(10**6) / native).limit_denominator(10**5)
    if factor == 1:
        return samples, float(native)
    from scipy.signal import resample_poly

    up, down = factor.numerator, factor.denominator
    # Around its mean, so that the filter's ripple cannot turn a DC offset into a tone.
    mean = np.float32(samples.mean(dtype=float))
    padding = "reflect" if len(samples) > 1 else "constant"
    centred = resample_poly(samples - mean, up, down, window=_taps(max(up, down)), padtype=padding)
    return centred + mean, float(native * factor)


@lru_cache(maxsize=4)
def _taps(factor: int) -> Array:
    from scipy.signal import firwin, kaiserord

    count, beta = kaiserord(_ATTENUATION_DB, (1 - _PASSBAND) / factor)
    cutoff = (1 + _PASSBAND) / 2 / factor
    return firwin(count | 1, cutoff, window=("kaiser", beta)).astype(np.float32)
