"""The pretrained stagers on the two UCDDB nights, which none of them was trained on."""

import argparse
import warnings

import mne
import numpy as np
from _timing import shared_data

import skleep

STATISTICS = ["TST", "SOL", "SOL_5min", "WASO", "REM_latency", "N1", "N2", "N3", "REM"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "models", nargs="*", default=["accurate", "bundled", "robustsleepnet", "ensemble", "yasa"]
)
arguments = parser.parse_args()
warnings.simplefilter("ignore", skleep.SkleepWarning)
X, y, groups = skleep.load_epochs(shared_data() / "ucddb")
raws = [
    mne.io.read_raw_edf(path, preload=True, verbose="error") for path in X["recording"].unique()
]
# Night 022 falls asleep for 15 min, and its first 15 min of REM follow at once.
order = np.r_[43:73, np.flatnonzero(y[X["recording"] == X["recording"].iloc[-1]] == "REM")[:30]]
spliced = raws[1].get_data().reshape(-1, round(30 * raws[1].info["sfreq"]))[order]
nap_with_rem = mne.io.RawArray(spliced.reshape(1, -1), raws[1].info, verbose="error")


def excerpt(raw: mne.io.BaseRaw, first: int, count: int, model: str) -> np.ndarray:
    """Stage some epochs as a recording of their own."""
    samples = raw.get_data()[0].reshape(-1, round(30 * raw.info["sfreq"]))[first : first + count]
    piece = mne.io.RawArray(samples.reshape(1, -1), raw.info, verbose="error")
    return skleep.score(piece, model=model).stages


def report(title: str, result: skleep.Evaluation) -> None:
    figures = result.pooled.summary() | result.calibration
    print(f"{title}:", *(f"{name}={value:.4g}" for name, value in figures.items()))
    print("  kappa of each night:", result.per_night["kappa"].round(3).tolist(), flush=True)


for model in arguments.models:
    stager = skleep.PretrainedStager(model)
    whole = skleep.evaluate(stager, X, y, groups)
    report(model, whole)
    print("  wake called N1:", whole.pooled.confusion.loc["W", "N1"], "of", sum(y == "W"))
    for name, nights in whole.statistics.groupby("statistic", sort=False):
        if name in STATISTICS:
            print(
                f"  {name}: {nights['predicted'].tolist()}, scorers {nights['reference'].tolist()}"
            )
    for minutes in (60, 20, 5):
        pieces = [
            excerpt(raw, first, 2 * minutes, model)
            for raw in raws
            for first in range(0, round(raw.duration / 30), 2 * minutes)
        ]
        kappa = skleep.agreement(y, np.concatenate(pieces)).kappa
        print(f"  in pieces of {minutes} min: kappa {kappa:.3f}")
    nap = skleep.agreement(y[200:380], excerpt(raws[0], 200, 180, model))
    print(
        f"  a 90 min nap: kappa {nap.kappa:.3f}, N3 found {nap.per_stage['sensitivity']['N3']:.0%}"
    )
    found = np.sum(skleep.score(nap_with_rem, model=model).stages[30:] == "REM")
    print(f"  a spliced nap of 30 min: {found} of its 30 epochs of REM found")
    tuned = skleep.evaluate(skleep.FineTunedStager(model), X, y, groups, folds=2)
    report(f"{model}, fine-tuned on the other night", tuned)

trained = {
    "sequence": skleep.make_recipe("sequence", random_state=0),
    "network": skleep.make_recipe("network", random_state=0),
    "RobustSleepNet's weights": skleep.SignalSequenceClassifier(
        start="robustsleepnet", random_state=0
    ),
}
for name, stager in trained.items():
    report(f"{name}, trained on the other night", skleep.evaluate(stager, X, y, groups, folds=2))
untrained = skleep.PretrainedStager("robustsleepnet:sleep_edf")
report("That checkpoint as it is", skleep.evaluate(untrained, X, y, groups))
