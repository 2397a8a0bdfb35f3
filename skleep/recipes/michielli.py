"""Michielli's cascades."""

from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from skleep.classifiers.cascade import CascadeClassifier, published_slots
from skleep.features.extractor import FeatureExtractor
from skleep.preprocessing.band_filter import BandFilter
from skleep.recipes.front import Front
from skleep.selection.per_timestep import PerTimestep


def cascade(front: Front) -> Pipeline:
    signal = front.then(("filter", BandFilter(0.3, 45)), ("features", FeatureExtractor()))
    return Pipeline(
        [
            ("front", signal),
            ("scale", PerTimestep(StandardScaler())),
            ("cascade", CascadeClassifier(*published_slots())),
        ]
    )
