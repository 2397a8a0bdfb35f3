"""Our own stager."""

from sklearn.pipeline import Pipeline

from skleep.features.extractor import FeatureExtractor
from skleep.night.sequence import NightSequenceClassifier
from skleep.recipes.front import Front


def sequence(front: Front) -> Pipeline:
    # No filter: the spectral features ignore drift, and Sleep-EDF's EMG is a slow envelope.
    features = front.then(("features", FeatureExtractor("staging")), margin=0)
    return Pipeline([("sequence", NightSequenceClassifier(features))])
