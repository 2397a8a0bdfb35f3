"""`skleep evaluate`."""

from argparse import Namespace

from skleep._base.files import write_text
from skleep.cli.output import check_writable, print_json, say
from skleep.cli.training_data import load_nights, recipe_of
from skleep.evaluation.cross_validation import evaluate


def run(arguments: Namespace) -> int:
    if arguments.report:
        check_writable(arguments.report, arguments.overwrite)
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
    if arguments.report:
        from skleep.report.pages import evaluation_page

        title = f"{arguments.recipe} on {arguments.folder.resolve().name}"
        write_text(arguments.report, evaluation_page(result, title))
        say(f"Report: {arguments.report}")
    if arguments.json:
        print_json(result.to_dict() | {"recipe": arguments.recipe})
    else:
        print(result)
    return 0
