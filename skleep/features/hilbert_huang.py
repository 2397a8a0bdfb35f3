"""Features of the first four intrinsic mode functions, and the sets they were compared with.

The tables are those of the thesis chapter that Zheng et al. (2022) publishes.
"""

from collections.abc import Callable

import numpy as np

from skleep._base.arrays import ratio
from skleep._base.bands import Bands
from skleep._base.types import Array
from skleep.decomposition import emd, instantaneous, morlet
from skleep.decomposition._wavelet import wavelet_levels
from skleep.features.moments import moments
from skleep.features.windows import Columns, Windows, prefixed

N_MODES = 4
# In the order of the modes, fastest first.
FIXED_BANDS: Bands = {"beta": (14, 30), "alpha": (8, 14), "theta": (4, 8), "delta": (1, 4)}
# In Hz: four in each of the fixed bands, evenly spaced in octaves.
_PSD_FREQS = np.concatenate(
    [np.geomspace(*band, 4, endpoint=False) for band in sorted(FIXED_BANDS.values())]
)


def _modes(windows: Windows) -> Array:
    return emd(windows.data, N_MODES)


def _spectra(windows: Windows) -> tuple[Array, Array]:
    return instantaneous(windows.shared(_modes), windows.sfreq)


def _for_each_mode(describe: Callable[..., Columns], *series: Array) -> Columns:
    """Describe each mode of `series`, which are of shape (epochs, timesteps, modes, samples)."""
    columns: Columns = {}
    for mode in range(N_MODES):
        columns |= prefixed(f"imf{mode + 1}", describe(*(part[:, :, mode] for part in series)))
    return columns


def hilbert_huang(windows: Windows) -> Columns:
    """For each mode and band, the share of time spent in it (fr) and the amplitude there (aa)."""

    def describe(frequency: Array, amplitude: Array) -> Columns:
        shares, amplitudes = {}, {}
        for name, (low, high) in windows.bands.items():
            inside = (frequency >= low) & (frequency < high)
            shares[f"fr_{name}"] = inside.mean(-1)
            amplitudes[f"aa_{name}"] = ratio(np.sum(amplitude * inside, -1), inside.sum(-1))
        return shares | amplitudes

    return _for_each_mode(describe, *windows.shared(_spectra))


def imf_statistics(windows: Windows) -> Columns:
    """Set 1 of Table 4.7. A mode's mean is near 0, so its variation is over the mean magnitude."""

    def describe(mode: Array) -> Columns:
        magnitude, spread = np.abs(mode).mean(-1), mode.std(-1)
        return {
            "max": mode.max(-1),
            "min": mode.min(-1),
            "arv": magnitude,
            "std": spread,
            "variation": ratio(spread, magnitude),
            "fluctuation": np.abs(np.diff(mode)).mean(-1),
        }

    return _for_each_mode(describe, windows.shared(_modes))


def instantaneous_statistics(windows: Windows) -> Columns:
    """Set 2 of Table 4.7: statistics of the instantaneous frequency (if) and amplitude (ia)."""

    def describe(frequency: Array, amplitude: Array) -> Columns:
        mean = frequency.mean(-1)
        return {
            "if_mean": mean,
            "if_iqr": np.subtract(*np.percentile(frequency, [75, 25], axis=-1)),
            "if_deviation": np.abs(frequency - mean[..., None]).mean(-1),
            "if_std": frequency.std(-1),
            "ia_energy": np.mean(amplitude**2, -1),
            "ia_std": amplitude.std(-1),
        }

    return _for_each_mode(describe, *windows.shared(_spectra))


def wavelet_statistics(windows: Windows) -> Columns:
    """Set 3 of Table 4.7: statistics of the coefficients of a four-level db4 DWT."""
    columns: Columns = {}
    levels = wavelet_levels(np.array(windows.data), "db4", 4)
    for name, level in zip(("A4", "D4", "D3", "D2", "D1"), levels, strict=True):
        found = moments(level)
        values = {
            "arv": np.abs(level).mean(-1),
            "power": found.rms**2,
            "std": np.sqrt(found.variance),
            "mean": found.mean,
            "skewness": found.skewness,
            "kurtosis": found.kurtosis,
        }
        columns |= prefixed(name, values)
    return columns


def wavelet_psd(windows: Windows) -> Columns:
    """The baseline "PSD" of Table 4.8: the mean Morlet power at some frequencies, in µV²/Hz."""
    nyquist = windows.sfreq / 2
    freqs = _PSD_FREQS[nyquist > _PSD_FREQS]
    power = morlet(windows.padded, windows.sfreq, freqs=freqs).power
    inside = power[..., windows.margin : power.shape[-1] - windows.margin]
    means = windows.cut(inside).mean(-1, dtype=float)
    return {f"psd_{freq:.3g}Hz": means[:, place] for place, freq in enumerate(freqs)}
