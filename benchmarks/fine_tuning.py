"""What to do with a few nights: fine-tune weights, correct a model's output, or start from scratch.

Each draw trains on the first night of some sleepers of `sleep-edf-20hz`, and tests on all nights of
the others. The draws take the sleepers in order, from the first, the fifth and the ninth.
`foreign_nights.py` does the like at full bandwidth, with one night.
"""

import argparse

import numpy as np
from _telemetry import X, fitted, groups, y

import skleep

CHANNELS = ["Fpz-Cz", "Pz-Oz", "horizontal"]


def corrected(model: str, channels: list[str], rows: np.ndarray) -> skleep.FineTunedStager:
    stager = skleep.FineTunedStager(model, channels)
    return stager.fit(X.iloc[rows], y[rows], groups=groups[rows])


STAGERS = {
    "weights": lambda rows: fitted("network", rows, CHANNELS, network__start="robustsleepnet"),
    "sequence": lambda rows: fitted("sequence", rows, CHANNELS),
    "network": lambda rows: fitted("network", rows, CHANNELS),
    "correction": lambda rows: corrected("bundled", CHANNELS[:1], rows),
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--stagers", nargs="+", default=list(STAGERS), choices=STAGERS)
arguments = parser.parse_args()

is_first_night = (X["recording"] == X.groupby(groups)["recording"].transform("first")).to_numpy()
for name in arguments.stagers:
    for count in (2, 5, 10):
        kappas = []
        for first in (0, 4, 8):
            chosen = np.isin(groups, np.roll(np.unique(groups), -first)[:count])
            model = STAGERS[name](np.flatnonzero(chosen & is_first_night))
            kappas.append(skleep.agreement(y[~chosen], model.predict(X[~chosen])).kappa)
        print(f"{name}, {count} nights: {np.mean(kappas):.3f} {np.round(kappas, 3)}", flush=True)
