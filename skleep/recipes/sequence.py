"""Our own stagers."""

from sklearn.pipeline import Pipeline

from skleep.features.extractor import FeatureExtractor
from skleep.night.per_night import PerNight
from skleep.night.sequence.causal import CausalSequenceClassifier
from skleep.night.sequence.classifier import NightSequenceClassifier
from skleep.recipes.reading import NightReading


def sequence(reading: NightReading) -> Pipeline:
    return Pipeline([("sequence", NightSequenceClassifier(_features(reading)))])


def causal(reading: NightReading) -> Pipeline:
    return Pipeline([("causal", CausalSequenceClassifier(_features(reading)))])


def _features(reading: NightReading) -> PerNight:
    # No filter: the spectral features ignore drift, and Sleep-EDF's EMG is a slow envelope.
    return reading.per_night(("features", FeatureExtractor("staging")), margin=0)
