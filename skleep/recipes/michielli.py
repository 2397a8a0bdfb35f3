"""Michielli's cascades."""

from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from skleep.classifiers.cascade import CascadeClassifier, published_slots
from skleep.classifiers.lstm import LSTMClassifier
from skleep.features.extractor import FeatureExtractor
from skleep.features.per_timestep import PerTimestep
from skleep.preprocessing.band_filter import BandFilter
from skleep.recipes.reading import NightReading
from skleep.selection.correlation import TimestepCorrSelector

# The features of about ten nights. Training holds several copies of those in memory.
_MEMORY_GB = 0.07


def cascade(reading: NightReading) -> Pipeline:
    """Tables 3 and 4 of the 2019 paper."""
    coarse, fine = published_slots()
    coarse[0].set_params(allow_fewer=True)
    # Averaged weights reach the same kappa in less than half the passes.
    coarse[-1].set_params(average=True, patience=2, learning_rate=0.004)
    fine[-1].set_params(average=True, patience=2, learning_rate=0.003)
    # So short a training leaves the first network shy of the merged pair, which is rare.
    classifier = CascadeClassifier(coarse, fine, merge_weight=1.5)
    system = _system(reading, classifier, l_freq=0.3, features="michielli")
    return system.set_params(front__memory_gb=_MEMORY_GB)


def bidirectional(reading: NightReading) -> Pipeline:
    """Tables 3.5 and 3.6 of the 2021 thesis, with its two sets of thresholds."""
    coarse = make_pipeline(
        TimestepCorrSelector(min_relevance=0.3, max_redundancy=0.8, min_timesteps=0.75),
        LSTMClassifier(hidden=(123,), bidirectional=True, output="sequence"),
    )
    fine = make_pipeline(
        TimestepCorrSelector(min_relevance=0.15, max_redundancy=0.9, min_timesteps=0.65),
        LSTMClassifier(
            hidden=(146,),
            bidirectional=True,
            output="sequence",
            dense=(48,),
            dense_activation="linear",
        ),
    )
    classifier = CascadeClassifier(coarse, fine, threshold=0.7)
    return _system(reading, classifier, l_freq=0.5, features="michielli-2021")


def train_as_published(pipeline: Pipeline, recipe: str) -> None:
    """Undo every way in which our networks differ from the papers'."""
    pipeline["cascade"].set_params(merge_weight=1.0)
    if recipe == "cascade":
        # The paper's size. No reading of its Eq. 14 peaks there.
        pipeline["cascade"].coarse[0].set_params(n_features=11)
    for slot in (pipeline["cascade"].coarse, pipeline["cascade"].fine):
        slot[-1].set_params(
            learning_rate=0.001,
            shrink_batches=False,
            clip_norm=None,
            average=False,
            # A tenth of all epochs, of which nine tenths are left in a fold.
            validation_fraction=1 / 9,
            validation_split="random",
            # The thesis stops on the validation "error".
            monitor="accuracy" if recipe == "cascade" else "loss",
            # Neither gives one.
            patience=8,
        )


def _system(
    reading: NightReading, classifier: CascadeClassifier, *, l_freq: float, features: str
) -> Pipeline:
    signal = reading.per_night(
        ("filter", BandFilter(l_freq, 45)), ("features", FeatureExtractor(features))
    )
    scale = PerTimestep(StandardScaler())
    return Pipeline([("front", signal), ("scale", scale), ("cascade", classifier)])
