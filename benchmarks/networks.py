"""Networks on the raw signal of `sleep-edf-20hz`, subject-wise, with Fpz-Cz, EOG and EMG.

"choices" trains on folds 2 to 4 and validates on folds 0 and 1, to choose the network and its
augmentation. "folds" tests the recipe in all five folds, alone and in a soft vote with `sequence`.
"""

import argparse

import numpy as np
from _telemetry import FOLDS, X, fitted, y

import skleep

CHANNELS = ["Fpz-Cz", "horizontal", "submental"]
OTHERS = ("polarity", "channel_dropout", "time_mask", "frequency_mask")
CHOICES = {
    "the recipe": {},
    "no augmentation": {"network__augmentation": ()},
    **{f"with {name}": {"network__augmentation": ("gain", name)} for name in OTHERS},
    "with both masks": {"network__augmentation": ("gain", "time_mask", "frequency_mask")},
    "robustsleepnet": {"network__module": "robustsleepnet"},
}


def compare_choices(seed: int) -> None:
    validation, training = (
        np.sort(np.concatenate([test for _, test in some])) for some in (FOLDS[:2], FOLDS[2:])
    )
    for name, params in CHOICES.items():
        settings = {"random_state": seed, "network__validation_fraction": 0.1} | params
        model = fitted("network", training, CHANNELS, **settings)
        kappa = skleep.agreement(y[validation], model.predict(X.iloc[validation])).kappa
        print(f"{name}: kappa {kappa:.3f}", flush=True)


def cross_validate(seed: int) -> None:
    found = {name: np.empty((len(y), 5)) for name in ("network", "sequence")}
    for name, probabilities in found.items():
        for training, test in FOLDS:
            model = fitted(name, training, CHANNELS, random_state=seed)
            probabilities[test] = model.predict_proba(X.iloc[test])
    found["soft vote"] = found["network"] + found["sequence"]
    for name, probabilities in found.items():
        result = skleep.agreement(y, np.unique(y)[probabilities.argmax(1)])
        print(f"{name}: {str(result).splitlines()[0]}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("what", choices=["choices", "folds"])
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()
(compare_choices if arguments.what == "choices" else cross_validate)(arguments.seed)
