"""Repeating the 2021 cascade.

Repeat chapter 3 of Michielli (2021) on 39 Sleep-EDF recordings. Downloads about 2 GB.

The thesis reports 83.64 % from ten epoch-wise folds. It keeps the wake within the night, and the
50 epochs before sleep. On these recordings that rule leaves 5,555 epochs of wake, where its
Table 3.1 has 6,507; the other stages have its counts exactly. Expect hours.
"""

import argparse

import numpy as np

from skleep import evaluate, fetch_sleep_edf, load_epochs, make_recipe

SUBJECTS = range(20)
SECONDS_BEFORE_SLEEP = 50 * 30

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", help="use the nights in this folder; download nothing")
parser.add_argument("--folds", type=int, default=10)
arguments = parser.parse_args()

X, y, groups = load_epochs(arguments.folder or fetch_sleep_edf(SUBJECTS))

asleep = X["onset"].where(y != "W").groupby(X["recording"])
first, last = asleep.transform("min"), asleep.transform("max")
rows = np.flatnonzero(X["onset"].between(first - SECONDS_BEFORE_SLEEP, last))

# The cache extracts the 433 features once, and not in every fold.
recipe = make_recipe(
    "bidirectional", preset="published", channels="Fpz-Cz", cache=True, random_state=0
)
print(evaluate(recipe, X.iloc[rows], y[rows], groups[rows], cv="epoch", folds=arguments.folds))
