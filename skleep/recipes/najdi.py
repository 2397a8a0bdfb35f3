"""Najdi's two systems, on the conventional and the distance features together."""

from typing import Any

from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.svm import SVC

from skleep.classifiers.dendrogram import DendrogramSVM
from skleep.features.extractor import FeatureExtractor
from skleep.features.scaling import LogScaler
from skleep.features.wake_distance import DistanceFeatures
from skleep.preprocessing.band_filter import BandFilter
from skleep.recipes.reading import NightReading
from skleep.selection.pruning import NearZeroVarianceSelector, SimilaritySelector
from skleep.selection.ranked import RankSelector

# The width of the radial basis function for all features together.
_KERNEL_SIGMA = 3


def _features(reading: NightReading) -> list[tuple[str, Any]]:
    both = [("conventional", FeatureExtractor("najdi")), ("distance", DistanceFeatures())]
    signal = reading.per_night(
        ("filter", BandFilter(0.3, 35, method="wavelet")),
        ("features", FeatureUnion(both, verbose_feature_names_out=False)),
        # Two EMG features look at the epochs before and after.
        margin=30,
    )
    return [
        # Refitted without labels, so that each night has its own wake baseline.
        ("front", signal.set_params(refit=True)),
        ("varying", NearZeroVarianceSelector()),
        ("scale", LogScaler()),
        ("distinct", SimilaritySelector()),
    ]


def ranked(reading: NightReading) -> Pipeline:
    svm = DendrogramSVM(SVC(gamma=1 / (2 * _KERNEL_SIGMA**2)))
    return Pipeline([*_features(reading), ("select", RankSelector(size="best")), ("svm", svm)])


def autoencoder(reading: NightReading) -> Pipeline:
    from skleep.classifiers.autoencoder import SparseAutoencoder
    from skleep.classifiers.autoencoder_classifier import AutoencoderClassifier

    return Pipeline([*_features(reading), ("network", AutoencoderClassifier(SparseAutoencoder()))])
