"""The 21 features that the bundled model was trained on, and narrow band powers."""

import numpy as np

from skleep._base.arrays import ratio
from skleep._base.information import shannon_entropy
from skleep._base.types import Array
from skleep.decomposition._wavelet import quick_levels
from skleep.features.spectral import Spectrum, hann, mean_power
from skleep.features.windows import Columns, Windows

LEVELS = ("A5", "D5", "D4", "D3", "D2", "D1")
BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
NAMES = (
    *(f"dwt_energy_{level}" for level in LEVELS),
    *(f"dwt_entropy_{level}" for level in LEVELS),
    *(f"rel_power_{band}" for band in BANDS),
    "spectral_entropy",
    "sef95",
    "total_power",
    "dwt_variance_A5",
)
_SEGMENT_SECONDS = 2
_NARROW_HZ = 1.5
_NARROW_EDGES = np.arange(0.5, 33, _NARROW_HZ)


def _in_single_precision(windows: Windows) -> Array:
    """The samples have no more, and the transforms are twice as fast."""
    return windows.data.astype(np.float32, copy=False)


def stft_spectrum(windows: Windows) -> Spectrum:
    """Return the mean squared magnitude of `scipy.signal.stft`, zero-padded as by default."""
    length = round(_SEGMENT_SECONDS * windows.sfreq)
    half, step = length // 2, length - length // 2
    # Zeros that complete the last segment.
    tail = -(windows.length + 2 * half - length) % step
    padded: Array = np.pad(
        windows.shared(_in_single_precision), [(0, 0), (0, 0), (half, half + tail)]
    )
    power = mean_power(padded, length, detrend=False) / hann(length).sum() ** 2
    return Spectrum(np.fft.rfftfreq(length, 1 / windows.sfreq), power)


def sleep_edf(windows: Windows) -> Columns:
    """Energies and entropies of a five-level db4 DWT, and the shape of the spectrum."""
    levels = quick_levels(windows.shared(_in_single_precision), "db4", 5)
    squares = {name: level**2 for name, level in zip(LEVELS, levels, strict=True)}
    found = windows.shared(stft_spectrum)
    total = found.total
    columns = {
        **{f"dwt_energy_{name}": values.sum(-1) for name, values in squares.items()},
        **{f"dwt_entropy_{name}": shannon_entropy(values) for name, values in squares.items()},
        **{f"rel_power_{n}": ratio(found.band(*b, closed=True), total) for n, b in BANDS.items()},
        "spectral_entropy": shannon_entropy(found.power),
        "sef95": found.edge(0.95),
        "total_power": total,
        "dwt_variance_A5": levels[0].var(-1),
    }
    return {name: columns[name] for name in NAMES}


def narrow_bands(windows: Windows) -> Columns:
    """Log power in bands of 1.5 Hz from 0.5 to 32 Hz."""
    found = windows.shared(stft_spectrum)
    tiny = np.finfo(np.float32).tiny
    return {
        f"log_power_{low:g}Hz": np.log(found.band(low, low + _NARROW_HZ) + tiny)
        for low in _NARROW_EDGES[:-1]
    }
