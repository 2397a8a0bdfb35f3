"""A network on the raw signal."""

from dataclasses import asdict

from sklearn.pipeline import Pipeline

from skleep.night.signal.classifier import SignalSequenceClassifier
from skleep.recipes.reading import NightReading


def network(reading: NightReading) -> Pipeline:
    return Pipeline([("network", SignalSequenceClassifier(**asdict(reading)))])
