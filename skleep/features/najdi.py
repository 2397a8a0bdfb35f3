"""The conventional features of Najdi (2018), Table 6: 35 of an EEG, 7 of an EMG, 6 of an EOG."""

import numpy as np
import pywt

from skleep._base.arrays import ratio
from skleep._base.types import Array
from skleep.features import nonlinear
from skleep.features.moments import extent, hjorth, statistics
from skleep.features.spectral import spectral_shape, spectrum
from skleep.features.windows import Columns, Windows, pick

# Table 7. The lowest band enters only the features of all bands together.
_PACKET_BANDS = {
    "k_complex": (0.4, 1.55),
    "delta": (1.55, 3.2),
    "theta": (3.2, 8.6),
    "alpha": (8.6, 11),
    "spindle": (11, 15.6),
    "beta1": (15.6, 22),
    "beta2": (22, 37.5),
}
# The width of a packet in the thesis: seven levels at 100 Hz.
_PACKET_HZ = 50 / 2**7
_WAVELET = "db2"


def conventional(windows: Windows) -> Columns:
    """The features of the channel's type. An ECG has none."""
    families = {"eeg": _eeg, "emg": _emg, "eog": _eog}
    return families[windows.kind](windows) if windows.kind in families else {}


def _basics(windows: Windows) -> Columns:
    low, high, energy = windows.shared(extent)
    found = windows.shared(statistics)
    return found | {"max": high, "min": low, "std": np.sqrt(found["variance"]), "energy": energy}


def _eeg(windows: Windows) -> Columns:
    found, x = _basics(windows), windows.data
    return {
        **pick(found, "mean max min std variance skewness kurtosis median"),
        "petrosian": nonlinear.petrosian_dimension(x),
        **pick(spectral_shape(windows), "renyi_entropy spectral_entropy"),
        "permutation_entropy": nonlinear.permutation_entropy(x),
        "approximate_entropy": nonlinear.approximate_entropy(x),
        "hjorth_activity": found["variance"],
        **hjorth(windows),
        "curve_length": np.abs(np.diff(x)).mean(-1),
        "zero_crossings": found["zero_crossings"],
        "mean_energy": found["energy"] / windows.length,
        "teager_energy": nonlinear.teager_energy(x),
        "hurst": nonlinear.hurst_exponent(x),
        **_packets(windows),
    }


def wavelet_packets(x: Array, levels: int) -> Array:
    """Return the coefficients as (..., packets, coefficients), from low frequency to high."""
    packets = np.array(x[..., None, :])
    for _ in range(levels):
        halves = np.stack(pywt.dwt(packets, _WAVELET, "periodization"), axis=-2)
        # Every second packet's spectrum is reversed, and so is the order of its halves.
        halves[..., 1::2, :, :] = halves[..., 1::2, ::-1, :]
        packets = halves.reshape(*x.shape[:-1], -1, halves.shape[-1])
    return packets


def _packets(windows: Windows) -> Columns:
    levels = max(1, round(np.log2(windows.sfreq / 2 / _PACKET_HZ)))
    packets = wavelet_packets(windows.data, levels)
    centres = (np.arange(2**levels) + 0.5) * windows.sfreq / 2 ** (levels + 1)
    inside = {
        name: (centres >= low) & (centres < high) for name, (low, high) in _PACKET_BANDS.items()
    }
    squares = np.mean(packets**2, -1)
    power = {name: ratio(squares[..., rows].sum(-1), rows.sum()) for name, rows in inside.items()}
    every = packets[..., np.any(list(inside.values()), axis=0), :]
    delta, theta, alpha = power["delta"], power["theta"], power["alpha"]
    return {
        **{f"packet_{name}": values for name, values in power.items() if name != "k_complex"},
        "packet_all": np.mean(every**2, (-2, -1)),
        "packet_alpha_over_delta_theta": ratio(alpha, delta + theta),
        "packet_delta_over_alpha_theta": ratio(delta, alpha + theta),
        "packet_theta_over_delta_alpha": ratio(theta, delta + alpha),
        "packet_alpha_over_theta": ratio(alpha, theta),
        "packet_delta_over_theta": ratio(delta, theta),
        "packet_arv": np.abs(every).mean((-2, -1)),
        "packet_std": every.std((-2, -1)),
    }


def _emg(windows: Windows) -> Columns:
    freqs, density = windows.shared(spectrum)
    energy = windows.shared(extent).energy

    def energy_at(shift: int) -> Array:
        first = windows.margin + shift
        shifted = windows.padded[:, first : first + windows.epochs.shape[1]]
        return extent(windows.over(shifted)).energy

    return {
        "spectral_power": density.sum(-1) * freqs[1],
        "spectral_max": density.max(-1),
        "spectral_mean": density.mean(-1),
        "spectral_std": density.std(-1),
        "energy": energy,
        "energy_over_previous": ratio(energy, energy_at(-windows.length)),
        "energy_over_next": ratio(energy, energy_at(windows.length)),
    }


def _eog(windows: Windows) -> Columns:
    return pick(_basics(windows), "mean energy max std skewness kurtosis")
