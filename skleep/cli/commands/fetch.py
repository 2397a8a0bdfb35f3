"""`skleep fetch`."""

from argparse import Namespace

from skleep.cli.output import print_json
from skleep.weights.fetching import fetch_model


def run(arguments: Namespace) -> int:
    files = list(dict.fromkeys(file for name in arguments.names for file in fetch_model(name)))
    if arguments.json:
        print_json({"files": files})
    else:
        print(*files, sep="\n")
    return 0
