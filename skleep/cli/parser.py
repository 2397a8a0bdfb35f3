"""The commands and their options."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from skleep._base.version import VERSION
from skleep.recipes.names import DEFAULT_RECIPE, RECIPES
from skleep.staging.models.names import (
    BUNDLED,
    CAUSAL,
    JOINER,
    MODEL_NAMES,
    ModelSource,
    is_model_name,
)


def _at_least(lowest: float, kind: type = float) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        value = kind(text)
        if not (math.isfinite(value) and value >= lowest):
            raise argparse.ArgumentTypeError(f"must be at least {lowest:g}")
        return value

    return number


def _channels(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise argparse.ArgumentTypeError("give names separated by commas, as in 'C4-M1,E1-M2'")
    return names


def _jobs(text: str) -> int:
    if not text.lstrip("-").isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError("give a number of processes, or -1 for one a core")
    return int(text)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError("give a number up to 65535")
    return int(text)


def _scorer(text: str) -> str:
    if not re.fullmatch(r"\w([\w .'-]{0,62}\w)?", text):
        raise argparse.ArgumentTypeError("give a name that a folder can have, as in 'ann' or 'A B'")
    return text


def _seconds(text: str) -> float:
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError("give a number of seconds")
    return float(text)


def _coding(text: str) -> str | dict[str, str]:
    from skleep.hypnogram.formats.coding import EVENT, check_coding
    from skleep.hypnogram.stages import ALL_STAGES

    pairs = [[part.strip() for part in item.partition("=")[::2]] for item in text.split(",")]
    spelled = {stage.casefold(): stage for stage in (*ALL_STAGES, EVENT)}
    mapping = {code: spelled.get(stage.casefold(), stage) for code, stage in pairs}
    coding = mapping if "=" in text else text.lower()
    try:
        check_coding(coding)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return coding


def _stage_names(text: str) -> tuple[tuple[int, str], ...]:
    items = [item.strip().rpartition("=") for item in text.split(",")]
    try:
        return tuple((int(label or place), name) for place, (label, _, name) in enumerate(items))
    except ValueError as error:
        raise argparse.ArgumentTypeError("give stages as in 'W,NREM,REM' or '1=W,2=REM'") from error


def _model(text: str, further_names: tuple[str, ...] = ()) -> ModelSource:
    if Path(text).is_file():
        return Path(text)
    if "," in text and any(map(is_model_name, text.split(","))):
        ensemble = text.replace(",", JOINER)
        raise argparse.ArgumentTypeError(f"join an ensemble's models as in {ensemble!r}")
    members = [member.strip() for member in text.split(JOINER)]
    if len(members) > 1 and all(members):
        return tuple(_model(member, further_names) for member in members)
    return text if is_model_name(text) or text in further_names else Path(text)


def _recipe(text: str) -> str:
    if text not in RECIPES:
        raise argparse.ArgumentTypeError(
            f"no recipe {text!r}; choose from {', '.join(RECIPES)}, or give a model with --model"
        )
    return text


def _several(item: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """Take a list with commas too, unless it is a file's name."""
    return lambda text: [
        item(part.strip()) for part in ([text] if Path(text).is_file() else text.split(","))
    ]


_MODELS = f"{', '.join(MODEL_NAMES)}, a file from skleep train, or an ensemble as in A{JOINER}B"
_LIGHTS = {
    "metavar": "TIME",
    "help": "the clock, as in 23:05, or seconds from the start; for several naps, one for each, "
    "as in 9:00,11:00 (default: the file's markers)",
}
# Each option is defined once, so that it means the same in every command.
_OPTIONS: dict[str, dict[str, Any]] = {
    "folder": {"type": Path, "help": "a folder of recordings and scorings, or a manifest"},
    "files": {
        "nargs": "+",
        "type": Path,
        "metavar": "FILE",
        "help": "recordings, folders, or patterns as in 'a/*.edf'",
    },
    "--join": {
        "action": "store_true",
        "help": "score the files as one night, by their clocks; of folders, each is one night",
    },
    "--lights-off": _LIGHTS,
    "--lights-on": _LIGHTS,
    "--no-clean": {
        "dest": "clean",
        "action": "store_false",
        "help": "remove neither mains nor ECG",
    },
    "--covariates": {
        "metavar": "A=1,B=2",
        "help": "for a model that reads further columns: their values, or a manifest with them",
    },
    "--out": {"type": Path, "required": True, "metavar": "DIR", "help": "where to write"},
    "--model": {"type": _model, "default": BUNDLED, "help": f"{_MODELS} (default: %(default)s)"},
    "--recipe": {
        "choices": RECIPES,
        "metavar": "NAME",
        "help": "; ".join(f"{name}: {recipe.summary}" for name, recipe in RECIPES.items())
        + f" (default: {DEFAULT_RECIPE})",
    },
    "--from": {
        "dest": "start",
        "type": _model,
        "metavar": "MODEL",
        "help": f"train robustsleepnet's weights, or correct any other's output: {_MODELS}",
    },
    "--stage-names": {
        "type": _stage_names,
        "metavar": "A,B",
        "help": "for a model trained on numbers: the stages of 0, 1, 2..., or as in '1=W,2=REM'",
    },
    "--trusted": {
        "type": lambda text: tuple(name.strip() for name in text.split(",")),
        "default": (),
        "metavar": "A,B",
        "help": "your own functions and classes that the model may hold, as module.name",
    },
    "--channels": {
        "type": _channels,
        "metavar": "A,B",
        "help": "channel names, with | between alternatives (default: the best EEG)",
    },
    "--unit": {"choices": ("V", "mV", "uV", "nV"), "help": "overrides the channels' unit"},
    "--epoch-duration": {
        "type": _at_least(1),
        "default": 30,
        "metavar": "SECONDS",
        "help": "the length of an epoch (default: %(default)s)",
    },
    "--trim-wake": {
        "type": _at_least(0),
        "metavar": "MINUTES",
        "help": "keep only this much wake before and after sleep",
    },
    "--coding": {
        "type": _coding,
        "help": "what bare numbers mean: aasm, rk, dreams, ucddb, usleep, alice, "
        "or as in '0=W,1=N1,9=?'",
    },
    "--n-stages": {
        "type": int,
        "choices": (5, 4, 3, 2),
        "help": "merge into W/Light/Deep/REM (4), W/NREM/REM (3) or W/Sleep (2)",
    },
    "--column": {
        "metavar": "NAME",
        "help": "among several: the stage column, rater or sheet, or as in subject=P01",
    },
    "--timing": {
        "choices": ("epochs", "changes", "ends"),
        "help": "what a row is, if a file reads two ways: an epoch, a change of stage, or its end",
    },
    "--sfreq": {
        "type": _at_least(1e-4),
        "metavar": "HZ",
        "help": "the rate of a scoring's sample numbers, or its values a second",
    },
    "--ignore-lights": {"action": "store_true", "help": "also use epochs with the lights on"},
    "--skip-model-labelled": {
        "action": "store_true",
        "help": "use only epochs that a person scored",
    },
    "--offset": {
        "type": _seconds,
        "metavar": "SECONDS",
        "help": "from the start of the recording (or of the reference) to the first scored epoch",
    },
    "--skip-unpaired": {"action": "store_true", "help": "go on without files that lack a partner"},
    "--overwrite": {"action": "store_true", "help": "replace existing outputs"},
    "--cv": {
        "choices": ("auto", "subject", "epoch"),
        "default": "auto",
        "help": "the protocol (default: subject-wise if there are as many subjects as folds)",
    },
    "--folds": {
        "type": _at_least(2, int),
        "default": 5,
        "metavar": "N",
        "help": "the folds of the cross-validation (default: %(default)s)",
    },
    "--seed": {
        "type": _at_least(0, int),
        "default": 0,
        "metavar": "N",
        "help": "seeds the training, and any folds (default: %(default)s)",
    },
    "--jobs": {"type": _jobs, "metavar": "N", "help": "processes to use; -1 for one a core"},
    "--scheduler": {"metavar": "ADDRESS", "help": "a Dask scheduler whose workers see the files"},
    "--no-cache": {"action": "store_true", "help": "neither read nor keep extracted features"},
    "--cache-gb": {
        "type": _at_least(0, float),
        "default": 5,
        "metavar": "GB",
        "help": "the size of the cache, which should hold all nights (default: %(default)s)",
    },
    "--device": {
        "default": "cpu",
        "metavar": "NAME",
        "help": "where networks train: cpu, cuda, mps, or auto for a GPU if any (default: cpu)",
    },
    "--workers": {
        "type": _at_least(0, int),
        "default": 0,
        "metavar": "N",
        "help": "processes that read batches for a network on the raw signal (default: 0)",
    },
    "--json": {"action": "store_true", "help": "print the result as JSON"},
}
_READING = "--coding --column --epoch-duration --n-stages --timing --sfreq"
_SCORING = (
    "files --out --model --channels --unit --join --lights-off --lights-on --no-clean "
    "--covariates --stage-names --trusted --jobs --overwrite"
)
_TRAINING = (
    f"folder --channels --unit {_READING} --offset --trim-wake --skip-unpaired --seed "
    "--ignore-lights --jobs --scheduler --no-cache --no-clean --overwrite --stage-names --trusted "
    "--skip-model-labelled --cache-gb --device --workers"
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="skleep",
        description="Sleep staging for research; not a medical device.",
        epilog="Exit status: 0 done, 1 some input failed, 2 wrong call.",
    )
    parser.add_argument("--version", action="version", version=f"skleep {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str, options: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for option in [*options.split(), "--json"]:
            command.add_argument(option, **_OPTIONS[option])
        return command

    score = add("score", "stage recordings", f"{_SCORING} --scheduler")
    score.add_argument("--no-report", dest="report", action="store_false", help="write no HTML")

    review = add(
        "review",
        "correct nights in the browser, while the model learns",
        f"{_SCORING} {_READING} --offset",
    )
    review.add_argument(
        "--scoring",
        type=Path,
        metavar="PATH",
        help="a scoring to audit or continue, a folder of them, or a scorer's name",
    )
    review.add_argument(
        "--scored-by",
        choices=("person", "model"),
        help="who made that scoring (default: a model if it has probabilities)",
    )
    review.add_argument(
        "--scorer",
        type=_scorer,
        metavar="NAME",
        help="who you are; each scorer has a folder of that name in --out",
    )
    review.add_argument("--blind", action="store_true", help="hide the model, and score by hand")
    review.add_argument(
        "--against",
        type=Path,
        metavar="PATH",
        help="step through the disagreements with this scoring, folder or scorer",
    )
    review.add_argument(
        "--port", type=_port, default=0, metavar="N", help="the page's port (default: a free one)"
    )
    review.add_argument(
        "--no-browser", dest="browser", action="store_false", help="only print the page's address"
    )

    live = add(
        "live",
        "stage a signal as it is recorded, and print a line of JSON for each epoch",
        "--channels --unit --no-clean --stage-names --trusted",
    )
    live.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="an EDF or BDF that may still grow, or - for standard input",
    )
    live.add_argument(
        "--model",
        type=lambda text: _model(text, (CAUSAL,)),
        help="accurate, robustsleepnet, a file from skleep train that can score live, or an "
        f"ensemble as in A{JOINER}B (default: the bundled causal model)",
    )
    live.add_argument(
        "--wait",
        type=_at_least(0),
        metavar="SECONDS",
        help="end when the file stops growing for this long (default: 120; less if it is closed)",
    )
    live.add_argument("--sfreq", type=_at_least(1), metavar="HZ", help="the rate of standard input")
    live.add_argument(
        "--format",
        choices=("text", "float32"),
        help="of standard input (default: text, a line a sample)",
    )
    live.add_argument(
        "--state",
        type=Path,
        metavar="FILE",
        help="for standard input: keep the scorer's memory here, and go on from it",
    )

    train = add("train", "train a recipe, or fine-tune a model, on scored nights", _TRAINING)
    start = train.add_mutually_exclusive_group()
    for option in ("--recipe", "--from"):
        start.add_argument(option, **_OPTIONS[option])
    train.add_argument("--out", type=Path, required=True, metavar="MODEL", help="the file to write")

    evaluate = add(
        "evaluate",
        "judge one stager on scored nights, or compare several",
        f"{_TRAINING} --cv --folds",
    )
    as_it_is: dict[str, Any] = {"help": f"a pretrained model as it is: {_MODELS}"}
    for option, settings, item in (
        ("--recipe", _OPTIONS["--recipe"] | {"choices": None}, _recipe),
        ("--model", as_it_is, _model),
        ("--from", _OPTIONS["--from"], _model),
    ):
        several: dict[str, Any] = {
            "type": _several(item),
            "help": f"{settings['help']}; give several to compare",
        }
        evaluate.add_argument(option, action="extend", **(settings | several))
    evaluate.add_argument("--report", type=Path, metavar="HTML", help="also write a report")

    compare = add(
        "compare",
        "agreement between two or more scorings, or folders of them",
        "--offset --n-stages --skip-unpaired --overwrite",
    )
    compare.add_argument("reference", type=Path, metavar="A", help="the reference scoring")
    compare.add_argument("other", type=Path, metavar="B", help="the scoring to judge")
    compare.add_argument(
        "more",
        nargs="*",
        default=[],
        type=Path,
        metavar="C",
        help="further scorers; each is then judged against the consensus of the other people",
    )
    compare.add_argument(
        "--stager",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help="a further scoring that is a model's, though it does not say so",
    )
    compare.add_argument("--report", type=Path, metavar="HTML", help="for folders: write a report")
    for option in ("--coding", "--column", "--epoch-duration", "--timing", "--sfreq"):
        text = _OPTIONS[option]["help"].replace("%(default)s", str(_OPTIONS[option].get("default")))
        twice: dict[str, Any] = {"help": f"{text}; give it once, or for each", "default": None}
        compare.add_argument(option, action="append", **(_OPTIONS[option] | twice))

    stats = add(
        "stats",
        "sleep statistics of scorings",
        f"{_READING} --lights-off --lights-on --ignore-lights --overwrite",
    )
    stats.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="SCORING",
        help="files, folders, patterns, or a manifest",
    )
    stats.add_argument("--out", type=Path, metavar="CSV", help="write a table, one row a night")

    inspect = add("inspect", "describe a recording or a scoring", f"--channels --unit {_READING}")
    inspect.add_argument("file", type=Path, metavar="FILE", help="a recording or a scoring")

    convert = add(
        "convert", "rewrite a scoring in another format", f"{_READING} --offset --overwrite"
    )
    convert.add_argument("source", type=Path, metavar="IN", help="the scoring to read")
    convert.add_argument(
        "target", type=Path, metavar="OUT", help="ending in .csv, .edf, .tsv, .annot or .eannot"
    )
    convert.add_argument("--recording", type=Path, help="count the onsets from this file's start")

    fetch = add("fetch", "download a model's weights from their makers, for use offline", "")
    fetch.add_argument(
        "names",
        nargs="+",
        metavar="MODEL",
        help="accurate, robustsleepnet, or one checkpoint as in robustsleepnet:sleep_edf",
    )

    demo = add("demo", "try skleep on simulated nights, offline", "")
    demo.add_argument(
        "--out",
        type=Path,
        default="skleep-demo",
        metavar="DIR",
        help="where to write (default: %(default)s)",
    )
    return parser
