"""The commands and their options."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from skleep._base.version import VERSION
from skleep.recipes.names import DEFAULT_RECIPE, RECIPES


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


# Each option is defined once, so that it means the same in every command.
_OPTIONS: dict[str, dict[str, Any]] = {
    "folder": {"type": Path, "help": "a folder of recordings and scorings, or a manifest"},
    "--recipe": {
        "choices": RECIPES,
        "default": DEFAULT_RECIPE,
        "metavar": "NAME",
        "help": "; ".join(f"{name}: {text}" for name, text in RECIPES.items())
        + " (default: %(default)s)",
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
    "--cv": {
        "choices": ("auto", "subject", "epoch"),
        "default": "auto",
        "help": "the protocol (default: subject-wise if there are as many subjects as folds)",
    },
    "--folds": {"type": _at_least(2, int), "default": 5, "metavar": "N", "help": "(default: 5)"},
    "--seed": {"type": _at_least(0, int), "default": 0, "metavar": "N", "help": "(default: 0)"},
    "--jobs": {"type": _jobs, "metavar": "N", "help": "processes to use; -1 for one a core"},
    "--json": {"action": "store_true", "help": "print the result as JSON"},
}
_SCORED_NIGHTS = "folder --recipe --channels --unit --epoch-duration --trim-wake --seed --jobs"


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

    add("demo", "try skleep on simulated nights, offline", "")
    add("evaluate", "cross-validate a recipe on scored nights", f"{_SCORED_NIGHTS} --cv --folds")
    return parser
