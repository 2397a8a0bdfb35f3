"""The model that ships with skleep: how it is built, and how it is loaded."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.pipeline import Pipeline

from skleep._base.types import Array
from skleep.features.extractor import FeatureExtractor
from skleep.io.models.archive import load_model
from skleep.night.adaptation import NightAdapter
from skleep.night.per_night import PerNight
from skleep.night.sequence import NightSequenceClassifier
from skleep.preprocessing.signals import EpochSignals, SignalStep
from skleep.recipes.front import Front

BUNDLED_PATH = Path(__file__).with_name("bundled.skleep")

_DRIFT_SECONDS = 4
_BANDS = ("delta", "theta", "alpha", "beta", "gamma")
_LEVELS = ("A5", "D5", "D4", "D3", "D2", "D1")
# Levels depend on the gain, and the spectrum's two ends on the amplifier's filters.
_NIGHT_ONLY = (
    *(f"log_energy_{level}" for level in _LEVELS),
    *(f"log_power_{band}" for band in _BANDS),
    "entropy_A5",
    "entropy_D1",
)
_PORTABLE = (
    *(f"entropy_{level}" for level in _LEVELS[1:5]),
    "log_D5_over_D4",
    "log_D4_over_D3",
    "log_D3_over_D2",
    "log_delta_over_theta",
    "log_theta_over_alpha",
    "log_alpha_over_beta",
    "log_alpha_over_D3",
    "log_beta_over_D2",
)


class PortableFeatures(TransformerMixin, BaseEstimator):
    """From the "sleep-edf" set to logarithms, and to ratios that carry over between labs."""

    def fit(self, X: Array, y: Any = None) -> "PortableFeatures":
        self.n_features_in_ = X.shape[1]
        return self

    def transform(self, X: Array) -> Array:
        X = np.asarray(X, float)
        powers = np.c_[X[:, :6], X[:, 12:17] * X[:, 19:20]]
        logs = dict(zip(_LEVELS + _BANDS, np.log(powers.clip(1e-30)).T, strict=True))
        ratios = [logs[name.split("_")[1]] - logs[name.split("_")[3]] for name in _PORTABLE[4:]]
        return np.column_stack([*logs.values(), X[:, [6, 11]], X[:, 7:11], *ratios])

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        return np.array(_NIGHT_ONLY + _PORTABLE, object)


class RemoveDrift(SignalStep):
    """Takes out what lies below 0.1 Hz, as the amplifier of the training data did.

    An offset would swamp the lowest band of every feature. BandFilter would serve too, but
    loading its compiled kernel takes longer than scoring a night.
    """

    def __init__(self, sfreq: float | None = None) -> None:
        self.sfreq = sfreq

    def fit(self, X: Any, y: Any = None) -> "RemoveDrift":
        self._fit_layout(X)
        return self

    def transform(self, X: Any) -> EpochSignals:
        signals = self._check_layout(X)
        width = round(_DRIFT_SECONDS * signals.sfreq)
        drift = uniform_filter1d(uniform_filter1d(signals.padded, width), width)
        return replace(signals, padded=signals.padded - drift)


def reader(features: str) -> PerNight:
    """Return the steps from the epoch table to one of the model's two sets of features."""
    extractor = FeatureExtractor(features, window=None)
    return Front(None).then(("drift", RemoveDrift()), ("features", extractor), margin=0)


def bundled_network(source: Any) -> NightSequenceClassifier:
    """Return the unfitted network, for a source of the "sleep-edf" features."""
    return NightSequenceClassifier(
        Pipeline([("source", source), ("portable", PortableFeatures())]),
        tree_weight=0,
        adaptation=0,
        shift=0.5,
        stage_shift=0.5,
        feature_dropout=0.1,
        excerpts=0.15,
        # The elderly of Sleep-EDF have more N1 and less N3 than most cohorts.
        class_weight={"N1": 0.8, "N3": 1.2},
        night_only=list(range(len(_NIGHT_ONLY))),
        random_state=0,
    )


def assemble(network: NightSequenceClassifier, any_epoch: pd.DataFrame) -> NightAdapter:
    """Make a network that was fitted on stored features read recordings, and adapt to them."""
    network.features.set_params(source=reader("sleep-edf"))
    network.features_.set_params(source=reader("sleep-edf").fit(any_epoch))
    model = NightAdapter(clone(network), reader("narrow_bands"))
    model.classes_, model.estimator_ = network.classes_, network
    model.features_ = reader("narrow_bands").fit(any_epoch)
    return model


@lru_cache(maxsize=1)
def bundled_model() -> NightAdapter:
    return load_model(BUNDLED_PATH)
