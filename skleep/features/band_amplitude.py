"""Amplitude and energy of the band-passed signal."""

import numpy as np

from skleep._base.arrays import ratio
from skleep.decomposition._filter_bank import band_pass
from skleep.features.moments import extent
from skleep.features.windows import Columns, Windows

_NEGLIGIBLE = 1e-12


def band_amplitude(windows: Windows) -> Columns:
    """Each band's peak-to-peak amplitude and energy, and its energy over the last band's.

    The epoch is filtered whole, with its margin: 1 s of signal is too short for a 0.5 Hz edge.
    """
    amplitudes, energies = {}, {}
    for name, band in windows.bands.items():
        filtered = band_pass(windows.padded, band, windows.sfreq)
        low, high, energies[name] = extent(windows.over(filtered, windows.margin))
        amplitudes[f"amplitude_{name}"] = high - low
    *others, last = windows.bands
    # Where the signal goes flat, the filters ring out at different speeds; that is no ratio.
    strongest = np.max(list(energies.values()), axis=(0, 2))[:, None]
    divisor = np.where(energies[last] > _NEGLIGIBLE * strongest, energies[last], 0)
    return (
        amplitudes
        | {f"energy_{name}": energy for name, energy in energies.items()}
        | {f"energy_{name}_over_{last}": ratio(energies[name], divisor) for name in others}
    )
