"""Repeating the 2019 cascade.

Repeat Michielli et al. (2019) on its twelve Sleep-EDF recordings. Downloads about 600 MB.

The paper reports 86.74 % from ten epoch-wise folds, with wake cut to 8 % of the epochs at random.
The preset trains with every setting that the paper gives.
"""

import argparse

import numpy as np

from skleep import evaluate, fetch_sleep_edf, load_epochs, make_recipe

# (subject, night): SC4001, SC4002, SC4011 and so on.
RECORDINGS = [
    (0, 1),
    (0, 2),
    (1, 1),
    (1, 2),
    (2, 1),
    (3, 1),
    (5, 1),
    (6, 1),
    (11, 2),
    (12, 2),
    (13, 1),
    (18, 2),
]
WAKE_PER_SLEEP_EPOCH = 850 / 9430

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", help="use the nights in this folder; download nothing")
parser.add_argument("--folds", type=int, default=10)
arguments = parser.parse_args()

source = arguments.folder or [
    pair for subject, night in RECORDINGS for pair in fetch_sleep_edf([subject], nights=[night])
]
X, y, groups = load_epochs(source)

wake, sleep = np.flatnonzero(y == "W"), np.flatnonzero(y != "W")
wake = np.random.default_rng(0).permutation(wake)[: round(WAKE_PER_SLEEP_EPOCH * len(sleep))]
rows = np.sort(np.r_[wake, sleep])

recipe = make_recipe("cascade", preset="published", channels="Fpz-Cz", random_state=0)
print(evaluate(recipe, X.iloc[rows], y[rows], groups[rows], cv="epoch", folds=arguments.folds))
