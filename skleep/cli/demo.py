"""`skleep demo`."""

import tempfile
from argparse import Namespace

from skleep.cli.output import print_json, say
from skleep.datasets.loading import load_epochs
from skleep.datasets.simulation import simulate_nights
from skleep.evaluation.cross_validation import evaluate
from skleep.recipes.making import make_recipe

_NOTICE = "The data is simulated: these figures show that skleep runs, not how well it scores."


def run(arguments: Namespace) -> int:
    with tempfile.TemporaryDirectory() as folder:
        say("Simulating three short nights")
        X, y, groups = load_epochs(simulate_nights(folder, n_subjects=3, hours=1.5, random_state=0))
        say("Cross-validating the cascade of two LSTMs")
        recipe = make_recipe(
            "cascade",
            channels="Fpz-Cz",
            random_state=0,
            cascade__coarse__lstmclassifier__max_epochs=12,
            cascade__fine__lstmclassifier__max_epochs=8,
        )
        result = evaluate(recipe, X, y, groups, folds=3)
    if arguments.json:
        print_json(result.to_dict() | {"simulated": True})
    else:
        print(f"{result}\n\n{_NOTICE}")
    return 0
