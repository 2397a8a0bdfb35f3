"""Peak memory of one pass of training, from a few nights to hundreds.

The nights are the two of `ucddb` under many names, so this shows memory and nothing else.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from _timing import run_process, shared_data

FIT = """
import sys, skleep
X, y, _ = skleep.load_epochs(sys.argv[1])
recipe = skleep.make_recipe(sys.argv[2], random_state=0)
recipe.set_params(**{name: 1 for name in recipe.get_params() if name.endswith("__max_epochs")})
recipe.fit(X, y)
"""


def write_cohort(folder: Path, count: int) -> None:
    """Each copy gets a little noise, since the cascade would merge epochs that are the same."""
    for number in range(count):
        source = shared_data() / "ucddb" / f"ucddb{('018', '022')[number % 2]}"
        night = edfio.read_edf(f"{source}-PSG.edf")
        samples = night.signals[0].data
        noise = np.random.default_rng(number).normal(0, 0.5, len(samples))
        night.signals[0].update_data(samples + noise)
        night.write(folder / f"night{number:03}-PSG.edf")
        (folder / f"night{number:03}-Hypnogram.edf").symlink_to(f"{source}-Hypnogram.edf")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--recipes", nargs="+", default=["network", "cascade"])
parser.add_argument("--nights", nargs="+", type=int, default=[4, 400])
arguments = parser.parse_args()
for count in arguments.nights:
    with tempfile.TemporaryDirectory() as folder:
        write_cohort(Path(folder), count)
        for recipe in arguments.recipes:
            seconds, peak = run_process([sys.executable, "-c", FIT, folder, recipe])
            print(f"{recipe}, {count} nights: {peak:.0f} MB, {seconds:.0f} s", flush=True)
