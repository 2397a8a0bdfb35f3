"""Hilbert-Huang features in a person's own frequency bands."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skleep._base.bands import Bands
from skleep._base.errors import check_choice
from skleep._base.types import Array
from skleep.decomposition import emd, instantaneous
from skleep.features.extractor import FeatureExtractor
from skleep.features.hilbert_huang import N_MODES
from skleep.preprocessing.step import SignalStep

# In the order of the modes, fastest first.
_FIXED: Bands = {"beta": (14, 30), "alpha": (8, 14), "theta": (4, 8), "delta": (1, 4)}
_MOST_SIGNALS = 256


def bands_from_modes(means: Array, spreads: Array) -> Bands:
    """Make touching bands from each mode's mean frequency, one standard deviation either side."""
    lows, highs = means - spreads, means + spreads
    edges = np.sort(np.r_[highs[0], (lows[:-1] + highs[1:]) / 2, lows[-1]].clip(0))
    # A mode that the signals lack leaves an empty band, which must still have a width.
    edges = (edges + 1e-9 * np.arange(len(edges)))[::-1]
    return {name: (float(edges[i + 1]), float(edges[i])) for i, name in enumerate(_FIXED)}


class HilbertHuangFeatures(SignalStep):
    """The frequency ratio and averaged amplitude of four modes in four bands: 32 a channel.

    `fit` learns the bands from the first four intrinsic mode functions, without labels. Fit it on
    one person; ``PerNight(..., refit=True)`` does so for every night.

    Parameters
    ----------
    bands : "learned", "fixed" or dict of name to (low, high)
        "fixed" is 1-4, 4-8, 8-14 and 14-30 Hz.
    sfreq : float, optional
        The rate of a plain array.

    Attributes
    ----------
    bands_ : dict of name to (low, high)
        Learned from up to 256 signals, spread evenly over the epochs and channels.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(5, 2, 1000))
    >>> HilbertHuangFeatures(sfreq=100).fit_transform(X).shape
    (5, 64)
    """

    def __init__(self, bands: str | Bands = "learned", *, sfreq: float | None = None) -> None:
        self.bands = bands
        self.sfreq = sfreq

    @property
    def _stateless(self) -> bool:  # type: ignore[override]
        return self.bands != "learned"

    def fit(self, X: Any, y: Any = None) -> "HilbertHuangFeatures":
        """Learn the bands."""
        signals = self._fit_layout(X)
        if isinstance(self.bands, str):
            check_choice("bands", self.bands, ("learned", "fixed"))
            bands = self._learn(np.asarray(signals)) if self.bands == "learned" else _FIXED
        else:
            bands = self.bands
        self.bands_ = dict(bands)
        self.extractor_ = FeatureExtractor("hht", bands=self.bands_).fit(signals)
        return self

    def transform(self, X: Any) -> Array:
        """Return float32 features of shape (epochs, 32 × channels)."""
        signals = replace(self._check_layout(X), ch_names=self.ch_names_)
        return self._contained(np.asarray(self.extractor_.transform(signals)), signals)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return names such as "imf1_fr_beta" and "imf2_aa_alpha"."""
        check_is_fitted(self)
        return self.extractor_.get_feature_names_out()

    def _learn(self, epochs: Array) -> Bands:
        count = epochs.shape[0] * epochs.shape[1]
        chosen = np.linspace(0, count - 1, min(count, _MOST_SIGNALS)).astype(int)
        modes = emd(epochs[np.unravel_index(chosen, epochs.shape[:2])], N_MODES)
        frequency, _ = instantaneous(modes, self.sfreq_)
        # A mode that a signal lacks is all zeros, and must not count in the means.
        n_present = modes.any(-1).sum(0).clip(1)
        return bands_from_modes(
            means=frequency.mean(-1).sum(0) / n_present,
            spreads=frequency.std(-1).sum(0) / n_present,
        )
