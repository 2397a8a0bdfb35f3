"""`skleep evaluate`."""

from argparse import Namespace

from skleep.cli.output import print_json, say
from skleep.cli.training_data import load_nights, recipe_of
from skleep.evaluation.cross_validation import evaluate


def run(arguments: Namespace) -> int:
    X, y, groups = load_nights(arguments)
    say(f"Cross-validating {arguments.recipe!r} in {arguments.folds} folds")
    result = evaluate(
        recipe_of(arguments),
        X,
        y,
        groups,
        cv=arguments.cv,
        folds=arguments.folds,
        random_state=arguments.seed,
        n_jobs=arguments.jobs,
    )
    if arguments.json:
        print_json(result.to_dict() | {"recipe": arguments.recipe})
    else:
        print(result)
    return 0
