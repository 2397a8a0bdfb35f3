"""Features of the power spectrum."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from skleep._base.arrays import ratio
from skleep._base.information import renyi_entropy, shannon_entropy
from skleep._base.types import Array
from skleep.features.windows import Columns, Windows

_LONGEST_SEGMENT_SECONDS = 5


class Spectrum(NamedTuple):
    """Power at each frequency, which is the last axis."""

    freqs: Array
    power: Array

    @property
    def total(self) -> Array:
        # einsum sums short rows several times faster than `sum`.
        return np.einsum("...i->...", self.power)

    def band(self, low: float, high: float, *, closed: bool = False) -> Array:
        """Sum the power from `low` up to `high`, which counts only if `closed`."""
        first = np.searchsorted(self.freqs, low - 1e-9)
        stop = np.searchsorted(self.freqs, high + (1e-9 if closed else -1e-9))
        return np.einsum("...i->...", self.power[..., first:stop])

    def edge(self, share: float) -> Array:
        """Return the first frequency at which the running share of the power reaches `share`."""
        running = self.power.cumsum(-1)
        return self.freqs[np.argmax(running >= share * running[..., -1:], axis=-1)]

    @property
    def mean_frequency(self) -> Array:
        return ratio(np.einsum("...i,i->...", self.power, self.freqs), self.total)


@lru_cache(maxsize=16)
def hann(length: int) -> Array:
    """The periodic Hann window."""
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(length) / length)


def segment_power(x: Array, length: int, *, detrend: bool = True) -> Array:
    """Return |FFT|² of half-overlapping Hann segments: (..., segments, frequencies)."""
    parts = _segment_transforms(x, length, detrend)
    parts *= parts
    return parts[..., ::2] + parts[..., 1::2]


def mean_power(x: Array, length: int, *, detrend: bool = True) -> Array:
    """Return the mean of `segment_power` over the segments, without keeping each."""
    parts = _segment_transforms(x, length, detrend)
    sums = np.einsum("...sf,...sf->...f", parts, parts)
    return (sums[..., ::2] + sums[..., 1::2]) / parts.shape[-2]


def _segment_transforms(x: Array, length: int, detrend: bool) -> Array:
    """Real and imaginary parts alternate along the last axis."""
    segments = sliding_window_view(x, length, axis=-1)[..., :: length - length // 2, :]
    if detrend:
        # From the first sample, so that a constant gives exact zeros and not rounding noise.
        tapered = segments - segments[..., :1]
        tapered -= tapered.mean(-1, keepdims=True)
        tapered *= hann(length)
    else:
        tapered = segments * hann(length).astype(x.dtype)
    transform = fft.rfft(tapered, overwrite_x=True)
    return transform.view(transform.real.dtype)


def welch(x: Array, sfreq: float, length: int) -> Spectrum:
    """Estimate the density of the last axis, as `scipy.signal.welch` with ``nperseg=length``."""
    power = mean_power(x, length)
    scale = np.full(power.shape[-1], 2 / (sfreq * np.sum(hann(length) ** 2)))
    # 0 Hz and the Nyquist frequency have no negative twin to be doubled for.
    scale[0] /= 2
    if length % 2 == 0:
        scale[-1] /= 2
    return Spectrum(fft.rfftfreq(length, 1 / sfreq), power * scale)


def spectrum(windows: Windows) -> Spectrum:
    """Welch's estimate for each window; a window of up to 5 s is a single segment."""
    length = min(windows.length, round(_LONGEST_SEGMENT_SECONDS * windows.sfreq))
    return welch(windows.data, windows.sfreq, length)


def spectral_shape(windows: Windows) -> Columns:
    """Mean frequency, and the spectrum's Shannon and second-order Rényi entropies in nats."""
    found = windows.shared(spectrum)
    return {
        "mean_frequency": found.mean_frequency,
        "spectral_entropy": shannon_entropy(found.power),
        "renyi_entropy": renyi_entropy(found.power),
    }


def relative_power(windows: Windows) -> Columns:
    """Each band's share of the power. A band includes its lower edge and not its upper."""
    found = windows.shared(spectrum)
    total = found.total
    return {
        f"power_{name}": ratio(found.band(*band), total) for name, band in windows.bands.items()
    }


def power_ratios(windows: Windows) -> Columns:
    """The power of each band over that of each later one."""
    power = windows.shared(relative_power)
    return {
        f"power_{a}_over_{b}": ratio(power[f"power_{a}"], power[f"power_{b}"])
        for a, b in combinations(windows.bands, 2)
    }


def power_products(windows: Windows) -> Columns:
    """Relative delta times theta, and alpha times beta, where the bands have those names."""
    power = windows.shared(relative_power)
    return {
        f"power_{a}_times_{b}": power[f"power_{a}"] * power[f"power_{b}"]
        for a, b in (("delta", "theta"), ("alpha", "beta"))
        if a in windows.bands and b in windows.bands
    }
