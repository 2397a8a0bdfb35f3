"""`skleep train`."""

from argparse import Namespace

from skleep.cli.output import check_writable, print_json, say
from skleep.cli.training_data import load_nights, pretrained_stager, recipe_of
from skleep.datasets.table import model_labelled_rows
from skleep.persistence.archive import save_model
from skleep.recipes.names import DEFAULT_RECIPE
from skleep.staging.fine_tuning import FineTunedStager
from skleep.staging.models.names import as_typed


def run(arguments: Namespace) -> int:
    check_writable(arguments.out, arguments.overwrite)
    start = arguments.start and as_typed(arguments.start)
    recipe = None if start else arguments.recipe or DEFAULT_RECIPE
    model = (
        recipe_of(recipe, arguments)
        if recipe
        else pretrained_stager(FineTunedStager, arguments.start, arguments)
    )
    X, y, groups = load_nights(arguments, picks_eeg=recipe is not None)
    if recipe:
        say(f"Training {recipe!r}")
        model.fit(X, y)
    else:
        say(f"Fine-tuning {start}")
        model.fit(X, y, groups=groups)
    save_model(model, arguments.out, trusted=arguments.trusted)
    if arguments.json:
        facts = {"model": arguments.out, "recipe": recipe, "n_epochs": len(X), "from": start}
        print_json(facts | {"model_labelled": model_labelled_rows(X).mean()})
    else:
        print(arguments.out)
    return 0
