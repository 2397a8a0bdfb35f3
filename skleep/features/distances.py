"""Distances between the spectra of signals (Najdi 2018, section 4.2.2.2)."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from skleep._base.types import Array
from skleep.features.spectral import welch
from skleep.features.windows import Columns

_SEGMENT_SECONDS = 2
_MODEL_FREQUENCIES = 256
# White noise 60 dB down, and a trace more for flat signal, keeps every model and ratio defined.
_RELATIVE_FLOOR, _ABSOLUTE_FLOOR = 1e-6, 1e-9


class Description(NamedTuple):
    """What the distances need of a signal, along the last axis."""

    autocorrelation: Array
    spectrum: Array


def describe(x: Array, sfreq: float, order: int) -> Description:
    """Return the autocorrelation up to lag `order`, and Welch's spectrum, of the last axis."""
    size = x.shape[-1]
    centred = x - x.mean(-1, keepdims=True, dtype=float)
    lags = [
        np.einsum("...i,...i->...", centred[..., k:], centred[..., : size - k])
        for k in range(order + 1)
    ]
    autocorrelation = np.stack(lags, -1) / size
    autocorrelation[..., 0] += _RELATIVE_FLOOR * autocorrelation[..., 0] + _ABSOLUTE_FLOOR
    density = welch(centred, sfreq, min(size, round(_SEGMENT_SECONDS * sfreq))).power
    floor = _RELATIVE_FLOOR * density.mean(-1, keepdims=True) + _ABSOLUTE_FLOOR
    return Description(autocorrelation, density + floor)


class _Autoregression:
    """The Yule-Walker model of an autocorrelation."""

    def __init__(self, autocorrelation: Array) -> None:
        lags = np.arange(autocorrelation.shape[-1])
        self.matrix = autocorrelation[..., np.abs(lags[:, None] - lags)]
        weights = np.linalg.solve(self.matrix[..., 1:, 1:], autocorrelation[..., 1:, None])[..., 0]
        self.filter = np.concatenate([np.ones_like(weights[..., :1]), -weights], -1)
        self.error = self.error_of(self)
        response = np.abs(fft.fft(self.filter, _MODEL_FREQUENCIES)) ** 2
        self.spectrum = self.error[..., None] / response

    def error_of(self, model: "_Autoregression") -> Array:
        """Return the power that is left when `model` predicts this signal."""
        return np.einsum("...i,...ij,...j->...", model.filter, self.matrix, model.filter)


def distances(x: Description, y: Description) -> Columns:
    """Return the symmetric Itakura, the Itakura-Saito and the COSH distance, each in two forms.

    Itakura's ignores the gain; the other two do not. Itakura-Saito is that of Eq. 4, with the
    spectrum of `x` over that of `y`. COSH is its mean in both directions.
    """
    of_x, of_y = _Autoregression(x.autocorrelation), _Autoregression(y.autocorrelation)
    ratios = {"ar": of_x.spectrum / of_y.spectrum, "spectral": x.spectrum / y.spectrum}
    spectral = ratios["spectral"]
    excess_errors = of_x.error_of(of_y) / of_x.error * of_y.error_of(of_x) / of_y.error
    return {
        "itakura_ar": np.log(excess_errors) / 2,
        "itakura_spectral": np.log(spectral.mean(-1) * (1 / spectral).mean(-1)) / 2,
        **{f"itakura_saito_{form}": np.mean(r - np.log(r) - 1, -1) for form, r in ratios.items()},
        **{f"cosh_{form}": np.mean((r + 1 / r) / 2 - 1, -1) for form, r in ratios.items()},
    }
