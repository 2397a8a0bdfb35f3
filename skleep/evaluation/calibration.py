"""Whether a model's confidence means what it says."""

import numpy as np

from skleep._base.types import Array

_BINS = 10
_CONFIDENT_SHARE = 0.8


def calibration(confidence: Array, correct: Array) -> dict[str, float]:
    """Return the expected calibration error, and accuracy on the most confident 80 %.

    The error is the mean gap between confidence and accuracy over ten equal-width bins.
    """
    bins = np.minimum((confidence * _BINS).astype(int), _BINS - 1)
    gaps = np.bincount(bins, confidence - correct)
    surest = np.argsort(-confidence, kind="stable")[: round(_CONFIDENT_SHARE * len(correct))]
    return {
        "calibration_error": float(np.abs(gaps).sum() / len(correct)),
        "mean_confidence": float(confidence.mean()),
        "accuracy_confident_80": float(correct[surest].mean()),
    }
