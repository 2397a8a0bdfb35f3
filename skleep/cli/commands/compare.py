"""`skleep compare`."""

from argparse import Namespace
from typing import Any

from skleep._base.files import write_text
from skleep.cli.output import UsageError, check_writable, print_json, say
from skleep.evaluation.comparison import compare, compare_scorers_files
from skleep.evaluation.folders import compare_folders
from skleep.evaluation.metrics import Agreement
from skleep.evaluation.scorers import ScorerComparison
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.reading import read_with

_FOR_EACH = ("coding", "column", "epoch_duration", "timing", "sfreq")


def run(arguments: Namespace) -> int:
    paths = [arguments.reference, arguments.other, *arguments.more, *arguments.stager]
    for_each = {name: _for_each(name, getattr(arguments, name), len(paths)) for name in _FOR_EACH}
    options = [
        ReadOptions(**{name: values[place] for name, values in for_each.items()})
        for place in range(len(paths))
    ]
    result: Agreement | ScorerComparison
    if len(paths) > 2:
        if arguments.report or arguments.offset is not None:
            raise UsageError("--report and --offset are for two scorings or folders, and no more")
        result = compare_scorers_files(
            paths, options, len(arguments.stager), arguments.n_stages, arguments.skip_unpaired
        )
    elif any(path.is_dir() for path in paths):
        result = _of_folders(arguments, (options[0], options[1]))
    elif arguments.report:
        raise UsageError("--report is for two folders of scorings")
    else:
        result = compare(
            *map(read_with, paths, options),
            offset=arguments.offset,
            names=(str(paths[0]), str(paths[1])),
            n_stages=arguments.n_stages,
        )
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result)
    return 0


def _of_folders(arguments: Namespace, options: tuple[ReadOptions, ReadOptions]) -> Agreement:
    if arguments.report:
        check_writable(arguments.report, arguments.overwrite)
    reference, other = arguments.reference, arguments.other
    result = compare_folders(
        (reference, other), options, arguments.offset, arguments.n_stages, arguments.skip_unpaired
    )
    if arguments.report:
        from skleep.report.agreement_pages import evaluation_page

        title = f"{other.resolve().name} against {reference.resolve().name}"
        write_text(arguments.report, evaluation_page(result, title))
        say(f"Report: {arguments.report}")
    return result


def _for_each(name: str, values: list[Any] | None, count: int) -> list[Any]:
    """Return an option's value for each of the scorings."""
    values = values or [getattr(ReadOptions(), name)]
    if len(values) not in (1, count):
        files = "both files" if count == 2 else "all files"
        raise UsageError(f"give --{name.replace('_', '-')} once for {files}, or once for each")
    return values * (count // len(values))
