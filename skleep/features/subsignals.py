"""The 19 features of a signal and of each of its modes (Michielli 2021, section 3.2.2)."""

import numpy as np

from skleep import decomposition
from skleep._base.arrays import ratio
from skleep._base.types import Array
from skleep.features.moments import extent, hjorth, statistics
from skleep.features.spectral import spectral_shape, spectrum
from skleep.features.windows import Columns, Windows, pick, prefixed


def subsignals(windows: Windows) -> Columns:
    """Twelve time-domain and seven spectral features, of the raw signal and of every mode."""
    columns = prefixed("raw", _time_and_spectral_features(windows, windows))
    for number, mode in enumerate(_modes(windows).swapaxes(0, 1), 1):
        columns |= prefixed(
            f"mode{number}", _time_and_spectral_features(windows.over(mode), windows)
        )
    return columns


def _modes(windows: Windows) -> Array:
    if windows.decomposition == "filter_bank":
        return decomposition.filter_bank(windows.epochs, windows.sfreq, bands=windows.bands)
    return getattr(decomposition, windows.decomposition)(windows.epochs)


def _time_and_spectral_features(part: Windows, whole: Windows) -> Columns:
    """Describe `part`, with its energy and power as shares of those of `whole`."""
    low, high, energy = part.shared(extent)
    found, density = statistics(part), part.shared(spectrum)
    shape = spectral_shape(part)
    return {
        "arv": found["arv"],
        "min": low,
        "max": high,
        **pick(found, "rms median"),
        "std": np.sqrt(found["variance"]),
        **pick(found, "skewness kurtosis"),
        "energy_ratio": ratio(energy, whole.shared(extent).energy),
        "zero_crossings": found["zero_crossings"],
        **hjorth(part),
        "power_ratio": ratio(density.total, whole.shared(spectrum).total),
        "mean_frequency": shape["mean_frequency"],
        "dominant_frequency": density.freqs[density.power.argmax(-1)],
        "sef50": density.edge(0.5),
        "sef95": density.edge(0.95),
        **pick(shape, "spectral_entropy renyi_entropy"),
    }
