"""`skleep train`."""

from argparse import Namespace

from sklearn.pipeline import Pipeline

from skleep._base.metadata import fit_with
from skleep._base.tags import staging_tags
from skleep.cli.output import check_writable, print_json, say
from skleep.cli.training_data import fine_tuned, load_nights, recipe_of
from skleep.datasets.table import model_labelled_rows
from skleep.persistence.archive import save_model
from skleep.recipes.names import DEFAULT_RECIPE
from skleep.staging.models.names import as_typed


def run(arguments: Namespace) -> int:
    check_writable(arguments.out, arguments.overwrite)
    start = arguments.start and as_typed(arguments.start)
    recipe = None if start else arguments.recipe or DEFAULT_RECIPE
    model = recipe_of(recipe, arguments) if recipe else fine_tuned(arguments.start, arguments)
    X, y, groups = load_nights(arguments, picks_eeg=isinstance(model, Pipeline))
    say(f"Training {recipe!r}" if recipe else f"Fine-tuning {start}")
    fit_with(model, X, y, {"groups": groups} if staging_tags(model).uses_subjects else {})
    save_model(model, arguments.out, trusted=arguments.trusted)
    if arguments.json:
        facts = {"model": arguments.out, "recipe": recipe, "n_epochs": len(X), "from": start}
        print_json(facts | {"model_labelled": model_labelled_rows(X).mean()})
    else:
        print(arguments.out)
    return 0
