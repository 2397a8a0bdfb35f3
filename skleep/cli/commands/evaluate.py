"""`skleep evaluate`."""

from argparse import Namespace
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from skleep._base.files import write_text
from skleep.cli.output import check_writable, print_json, say
from skleep.cli.training_data import fine_tuned, load_nights, pretrained_stager, recipe_of
from skleep.evaluation.cross_validation import evaluate, is_not_fitted_here
from skleep.evaluation.stagers import compare_stagers
from skleep.recipes.names import DEFAULT_RECIPE
from skleep.staging.models.names import as_typed
from skleep.staging.pretrained import PretrainedStager


def run(arguments: Namespace) -> int:
    if arguments.report:
        check_writable(arguments.report, arguments.overwrite)
    recipes = arguments.recipe or ([] if arguments.model or arguments.start else [DEFAULT_RECIPE])
    stagers = _stagers(recipes, arguments)
    pipelines = [stager for stager in stagers.values() if isinstance(stager, Pipeline)]
    X, y, groups = load_nights(arguments, picks_eeg=bool(pipelines))
    for pipeline in pipelines:
        _share_out_nights(pipeline, X, arguments)
    options = {
        "cv": arguments.cv,
        "folds": arguments.folds,
        "random_state": arguments.seed,
        "n_jobs": arguments.jobs,
    }
    name, first = next(iter(stagers.items()))
    result: Any
    if len(stagers) > 1:
        say(f"Comparing {', '.join(stagers)}")
        result, named = compare_stagers(stagers, X, y, groups, **options), {}
    else:
        in_folds = f"Cross-validating {name!r} in {arguments.folds} folds"
        say(f"Staging with {name!r}" if is_not_fitted_here(first) else in_folds)
        result = evaluate(first, X, y, groups, **options)
        named = {"recipe": name if recipes else None, "stager": name}
    if arguments.report:
        from skleep.report.agreement_pages import comparison_page, evaluation_page

        page: Any = comparison_page if len(stagers) > 1 else evaluation_page
        title = f"{'Stagers' if len(stagers) > 1 else name} on {arguments.folder.resolve().name}"
        write_text(arguments.report, page(result, title))
        say(f"Report: {arguments.report}")
    if arguments.json:
        print_json(result.to_dict() | named)
    else:
        print(result)
    return 0


def _stagers(recipes: list[str], arguments: Namespace) -> dict[str, Any]:
    stagers = {name: recipe_of(name, arguments) for name in recipes}
    for source in arguments.model or []:
        name = as_typed(source)
        name += " (file)" if name in recipes else ""
        stagers[name] = pretrained_stager(PretrainedStager, source, arguments)
    for source in arguments.start or []:
        stagers[f"{as_typed(source)} fine-tuned"] = fine_tuned(source, arguments)
    return stagers


def _share_out_nights(recipe: Any, X: Any, arguments: Namespace) -> None:
    """The processes first share the nights, filling the cache, and then share the folds."""
    for front in [part for part in recipe.get_params().values() if hasattr(part, "_fill_cache")]:
        if front.cache and (arguments.jobs or arguments.scheduler):
            clone(front)._fill_cache(X)
        front.set_params(n_jobs=1)
