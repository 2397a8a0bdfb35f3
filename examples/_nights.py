"""The nights that the examples run on: the folder given, or else three simulated ones."""

import argparse
import atexit
import shutil
import tempfile
from typing import Any

from skleep import load_epochs, simulate_nights


def example_nights() -> tuple[Any, Any, Any]:
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", help="scored nights (default: simulated ones)")
    source = parser.parse_args().folder
    if source is None:
        print("The data is simulated, so the scores say nothing about real sleep.")
        scratch = tempfile.mkdtemp()
        atexit.register(shutil.rmtree, scratch)
        source = simulate_nights(scratch, n_subjects=3, hours=0.5, random_state=0)
    return load_epochs(source, trim_wake=30)
