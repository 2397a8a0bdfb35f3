"""What each layer of the bundled model and of the ensembles gives, on the two UCDDB nights."""

import warnings
from typing import Any
from unittest import mock

import mne
import numpy as np
from _timing import shared_data

import skleep
from skleep.staging.models.bundled import bundled_model

warnings.simplefilter("ignore", skleep.SkleepWarning)
X, y, _ = skleep.load_epochs(shared_data() / "ucddb")
raws = [
    mne.io.read_raw_edf(path, preload=True, verbose="error") for path in X["recording"].unique()
]


def staged(model: Any, minutes: float) -> tuple[np.ndarray, np.ndarray]:
    """Stage the nights in pieces of this length, and return the stages and their confidence."""
    size, pieces = round(60 * minutes * raws[0].info["sfreq"]), []
    for raw in raws:
        samples = raw.get_data()
        for first in range(0, raw.n_times, size):
            piece = mne.io.RawArray(samples[:, first : first + size], raw.info, verbose="error")
            pieces.append(skleep.score(piece, model=model))
    return np.concatenate([p.stages for p in pieces]), np.concatenate(
        [p.confidence for p in pieces]
    )


def report(title: str, model: Any) -> None:
    (whole, confidence), (short, _) = staged(model, 24 * 60), staged(model, 20)
    kappas = (skleep.agreement(y, stages).kappa for stages in (whole, short))
    gap = confidence.mean() - np.mean(whole == y)
    print(f"{title}:", *(f"{kappa:.3f}" for kappa in kappas), f"{gap:+.3f}", flush=True)


print("Kappa of whole nights and of 20 min pieces, and mean confidence minus accuracy")
adapter = bundled_model().estimator_
with mock.patch("skleep.night.sequence.classifier.FEWEST_SLEEP_EPOCHS", np.inf):
    report("The networks for nights, scaled by all epochs", adapter.estimator_)
report("With a first pass that finds the sleep", adapter.estimator_)
report("With NightAdapter", adapter)
report("With the networks for excerpts", "bundled")
with mock.patch("skleep.staging.models.ensemble._SHARPENING", 1):
    report("With RobustSleepNet", "accurate")
    report("With YASA instead", "ensemble")
report("With RobustSleepNet and the power", "accurate")
report("With YASA and the power", "ensemble")
