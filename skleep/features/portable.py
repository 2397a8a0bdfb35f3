"""The bundled model's inputs: logarithms, and ratios that carry over between labs."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from skleep._base.types import Array
from skleep.features.sleep_edf import BANDS, LEVELS, NAMES

# Levels depend on the gain, and the spectrum's two ends on the amplifier's filters.
GAIN_DEPENDENT = (
    *(f"log_energy_{level}" for level in LEVELS),
    *(f"log_power_{band}" for band in BANDS),
    "entropy_A5",
    "entropy_D1",
)
_MIDDLE_ENTROPIES = ("entropy_D5", "entropy_D4", "entropy_D3", "entropy_D2")
_RATIOS = (
    ("D5", "D4"),
    ("D4", "D3"),
    ("D3", "D2"),
    ("delta", "theta"),
    ("theta", "alpha"),
    ("alpha", "beta"),
    ("alpha", "D3"),
    ("beta", "D2"),
)
PORTABLE_NAMES = (
    *GAIN_DEPENDENT,
    *_MIDDLE_ENTROPIES,
    *(f"log_{top}_over_{bottom}" for top, bottom in _RATIOS),
)
_SMALLEST_POWER = 1e-30


class PortableFeatures(TransformerMixin, BaseEstimator):
    """Takes the "sleep-edf" set: a DataFrame in any order, or an array that begins with it."""

    def fit(self, X: Any, y: Any = None) -> "PortableFeatures":
        self.n_features_in_ = X.shape[1]
        return self

    def transform(self, X: Any) -> Array:
        given = dict(zip(getattr(X, "columns", NAMES), np.asarray(X, float).T, strict=False))
        powers = {level: given[f"dwt_energy_{level}"] for level in LEVELS}
        powers |= {band: given[f"rel_power_{band}"] * given["total_power"] for band in BANDS}
        logs = {name: np.log(power.clip(_SMALLEST_POWER)) for name, power in powers.items()}
        columns = {
            **{f"log_energy_{level}": logs[level] for level in LEVELS},
            **{f"log_power_{band}": logs[band] for band in BANDS},
            **{f"entropy_{level}": given[f"dwt_entropy_{level}"] for level in LEVELS},
            **{f"log_{top}_over_{bottom}": logs[top] - logs[bottom] for top, bottom in _RATIOS},
        }
        return np.column_stack([columns[name] for name in PORTABLE_NAMES])

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        return np.array(PORTABLE_NAMES, object)


class FurtherFeatures(TransformerMixin, BaseEstimator):
    """Takes an array that begins with the "sleep-edf" set, and returns the columns after that."""

    def fit(self, X: Any, y: Any = None) -> "FurtherFeatures":
        self.n_features_in_ = X.shape[1]
        return self

    def transform(self, X: Any) -> Array:
        return np.asarray(X)[:, len(NAMES) :]
