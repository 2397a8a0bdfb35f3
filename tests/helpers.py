"""Small files for tests, written by edfio so that our reader is not checked against itself."""

import datetime as dt
import warnings
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

import skleep as sk

ROOT = Path(__file__).parents[1]
START = dt.datetime(2020, 3, 14, 23, 50)
LINING_UP_IS_TESTED_ELSEWHERE = pytest.mark.filterwarnings(
    "ignore:.*(will take its first epoch|past Luna's own)"
)
# For tests of something else, which score short nights or use models of simulated ones.
SCORERS_ARE_TESTED_ELSEWHERE = pytest.mark.filterwarnings("ignore:.*(is|are) model-labelled")
DOUBTS_ARE_TESTED_ELSEWHERE = pytest.mark.filterwarnings(
    "ignore:.*(is too short for a model|the model is unsure|from the model's training data)"
)

# The order of a sum depends on the processor, and in BLAS also on how many rows come together.
# So results may be compared exactly only if the same code got the same shapes on one machine.
# Otherwise each of the 3,000 additions over an epoch rounds differently, by up to float32's eps,
# and these errors add up as a random walk: 6.5e-6 of the sum.
FLOAT32_RTOL = 3000**0.5 * float(np.finfo(np.float32).eps)
# A probability moves by at most a quarter of the error in its log-odds. Those are sums over the
# features, whose terms are allowed 120 in all: 2e-4. test_tolerances.py checks it from both sides.
PROBABILITY_ATOL = 120 * FLOAT32_RTOL / 4


def noise(seconds, sfreq=100, seed=0):
    return 20 * np.random.default_rng(seed).standard_normal(round(seconds * sfreq))


def tone(freq, seconds=30, sfreq=100, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * freq * np.arange(round(seconds * sfreq)) / sfreq)


def write_edf(path, channels=None, *, sfreq=100, unit="uV", start=START, notes=None, **header):
    """`channels` maps a name to samples, or to (samples, rate, unit)."""
    signals = []
    for name, value in (channels or {}).items():
        samples, rate, its_unit = value if isinstance(value, tuple) else (value, sfreq, unit)
        signals.append(edfio.EdfSignal(samples, rate, label=name, physical_dimension=its_unit))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=start.date()),
        starttime=start.time(),
        annotations=None if notes is None else [edfio.EdfAnnotation(*note) for note in notes],
        **header,
    ).write(path)
    return Path(path)


def raw_of(microvolts, sfreq=128):
    """Take one channel's samples, or a mapping from names to samples."""
    channels = microvolts if isinstance(microvolts, dict) else {"C3": microvolts}
    info = mne.create_info(list(channels), sfreq, "eeg")
    return mne.io.RawArray(np.array(list(channels.values())) / 1e6, info, verbose="error")


def scored(*arguments, **options):
    """Return what `score` gives, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sk.SkleepWarning)
        hypnogram = sk.score(*arguments, **options)
    return hypnogram, " ".join(str(one.message) for one in caught)


def kappa(expert, hypnogram):
    return sk.agreement(expert, hypnogram.stages[: len(expert)]).kappa


def write_stages(path, stages, *, start=START, epoch=30):
    notes = [(i * epoch, epoch, f"Sleep stage {stage}") for i, stage in enumerate(stages.split())]
    return write_edf(path, start=start, notes=notes)


def patch(path, position, text, width=8):
    """Overwrite one header field."""
    content = bytearray(Path(path).read_bytes())
    field = text if isinstance(text, bytes) else text.encode()
    content[position : position + width] = field.ljust(width)
    Path(path).write_bytes(content)
    return path


def table_of(path, onsets, duration=30):
    return pd.DataFrame({"recording": str(path), "onset": onsets, "duration": duration})


def shortened(recipe, trees=False):
    """Cut a recipe's training short, for tests of its plumbing."""
    short = {"max_epochs": 6, "n_updates": 50, "n_networks": 1, "n_estimators": 20}
    short |= {"n_starts": 2, "crop": 32, "tree_weight": 0.3 if trees else 0}
    if "network__context" in recipe.get_params():
        short |= {"max_epochs": 3, "batch_size": 2}
    names = {name: name.rpartition("__")[2] for name in recipe.get_params()}
    return recipe.set_params(**{name: short[last] for name, last in names.items() if last in short})


ASSUMED = "ignore:.*the labels are numbers, and are taken as"
TINY_NIGHT = {
    "hidden": 8,
    "layers": 1,
    "n_networks": 1,
    "n_updates": 25,
    "crop": 32,
    "tree_weight": 0,
    "random_state": 0,
}


def linear(**params):
    return LogisticRegression(max_iter=500, **params)


def tiny_lstm(**params):
    return sk.LSTMClassifier((4,), **{"max_epochs": 2, "random_state": 0} | params)


def extractor(window=None):
    return sk.FeatureExtractor(["hjorth", "relative_power"], window=window)


def front(channels="Fpz-Cz", **params):
    return sk.PerNight([("epochs", sk.EDFEpocher(channels)), ("features", extractor())], **params)


def stager(classifier, channels="Fpz-Cz"):
    """A quick pipeline from the epoch table to `classifier`."""
    return Pipeline([("front", front(channels)), ("scale", StandardScaler()), ("last", classifier)])


def blobs(stages=sk.STAGES, counts=(20, 10, 40, 20, 20), distance=4.0):
    """Sequences of three timesteps, in which feature i marks stage i."""
    y = np.repeat(stages, counts[: len(stages)])
    marks = distance * (y[:, None, None] == np.array(stages))
    return marks + np.random.default_rng(0).normal(size=(len(y), 3, len(stages))), y


def with_warnings(function, *arguments, **options):
    """Return what a function gives, and the text of each of skleep's warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sk.SkleepWarning)
        result = function(*arguments, **options)
    return result, [str(one.message) for one in caught if one.category is sk.SkleepWarning]
