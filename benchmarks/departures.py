"""What each published setting is worth: a recipe as it is, and with one setting changed.

The protocols are those of the manual's table of the published systems.
"""

import argparse
import time
import warnings

import numpy as np
from _timing import shared_data
from sklearn.svm import SVC

import skleep

THREE_CHANNELS = ["Fpz-Cz", "horizontal", "submental"]
# The data, its protocol, and the channels.
UCDDB, TELEMETRY = ("ucddb", "epoch", None), ("sleep-edf-20hz", "subject", THREE_CHANNELS)
NETWORK = "bank__estimator__network__"
REVERSED = {"front__features__distance__itakura_saito": "to_baseline"}
CHANGES = {
    "cascade": {
        "eleven features": {"cascade__coarse__mrmrselector__n_features": 11},
        "all 55 features": {"cascade__coarse__mrmrselector": "passthrough"},
        "the paper's eleven alone": {"front__features__features": "michielli-11"},
        "merge_weight=1": {"cascade__merge_weight": 1},
        "not standardised anew": {"cascade__fine__scale": "passthrough"},
        "the published training": {"preset": "published"},
    },
    "bidirectional": {
        "a ReLU": {"cascade__fine__lstmclassifier__dense_activation": "relu"},
        "the published training": {"preset": "published"},
    },
    "hht": {
        "1-30 Hz": {"front__filter__h_freq": 30},
        "0.5-35 Hz": {"front__filter__l_freq": 0.5, "front__filter__h_freq": 35},
        **{
            name: {"front__features": skleep.FeatureExtractor(name)}
            for name in ("hht-set1", "hht-set2", "hht-set3", "hht-psd")
        },
    },
    "artifact-bank": {
        "12 units, one start": {f"{NETWORK}hidden_layer_sizes": (12, 6), f"{NETWORK}n_starts": 1}
    },
    "ranked": {"Itakura-Saito reversed": REVERSED, "gamma='scale'": {"svm__estimator": SVC()}},
    "autoencoder": {"Itakura-Saito reversed": REVERSED},
}
SETUPS = dict.fromkeys(["cascade", "bidirectional", "hht"], UCDDB)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--recipes", nargs="+", default=list(CHANGES), choices=CHANGES)
parser.add_argument("--seeds", type=int, default=1)
parser.add_argument("--folds", type=int, default=5)
parser.add_argument("--telemetry", action="store_true", help="Fpz-Cz of sleep-edf-20hz, for all")
arguments = parser.parse_args()
warnings.simplefilter("ignore")

for recipe in arguments.recipes:
    data, protocol, channels = SETUPS.get(recipe, TELEMETRY)
    if arguments.telemetry:
        data, protocol, channels = "sleep-edf-20hz", "subject", "Fpz-Cz"
    X, y, groups = skleep.load_epochs(shared_data() / data)
    for change, params in {"as it is": {}, **CHANGES[recipe]}.items():
        start, figures = time.perf_counter(), []
        for seed in range(arguments.seeds):
            model = skleep.make_recipe(
                recipe, channels=channels, cache=True, random_state=seed, **params
            )
            found = skleep.evaluate(
                model, X, y, groups, cv=protocol, folds=arguments.folds, random_state=seed
            ).pooled
            n1 = found.per_stage.loc["N1", "sensitivity"]
            figures.append((found.accuracy, found.macro_f1, found.kappa, n1))
        accuracy, macro_f1, kappa, n1 = np.mean(figures, axis=0)
        print(
            f"{recipe} on {data}, {protocol}-wise, {change}: accuracy {accuracy:.1%}, macro-F1 "
            f"{macro_f1:.1%}, kappa {kappa:.3f}, N1 {n1:.0%}, {time.perf_counter() - start:.0f} s",
            flush=True,
        )
