"""The manual states the limits that the code applies."""

import re

import pytest

from skleep.quality import thresholds as t
from tests.helpers import ROOT

# The page, the start of a table's row, and the numbers in its other cells.
ROWS = [
    ("checks", "NaN samples", [100 * t.MOST_BRIDGED]),
    ("checks", "Flat", [100 * t.FLAT_SHARE]),
    ("checks", "One epoch", t.LEVEL_IN_AN_EPOCH),
    ("checks", "5 min", t.LEVEL_SUSTAINED),
    ("checks", "10 min", t.LEVEL_WHILE_STEADY),
    ("checks", "Epochs left", [*(100 * one for one in t.UNSCORED_SHARE), t.ENOUGH_LEFT / 3600]),
    ("checks", "Epochs that are clipped", [100 * t.MOST_DAMAGED]),
    ("checks", "The model is unsure", t.LOW_KAPPA),
    ("checks", "The rate", t.LOW_SFREQ),
    ("checks", "The length", [t.FEW_EPOCHS.check, 2, t.LITTLE_SLEEP, t.FEW_EPOCHS.unusable]),
    ("checks", "The median features", t.FEATURE_SHIFT),
    ("checks", "Rare stages", [t.WHOLE_NIGHT / 3600, *(100 * x for x in t.MOST_OF_SLEEP.values())]),
    ("checks", "Much noisier", [t.NOISY_POWER, 1, 9, 15, 25, t.NOISY_SECONDS / 60]),
    ("checks", "The gain steps", [t.GAIN_STEP, t.GAIN_STEP_SECONDS / 60]),
    ("checks", "A nap", [t.EARLY_REM_SECONDS / 3600]),
    ("live", "`nearly silent`", [*t.LIVE_LEVEL, 3, 11]),
    ("live", "`only noise`", [t.LIVE_SHORTEST_FOR_NOISE]),
]


@pytest.mark.parametrize(("page", "start", "limits"), ROWS, ids=[row[1] for row in ROWS])
def test_a_row_of_the_manual_has_the_limits(page, start, limits):
    lines = (ROOT / f"docs/{page}.md").read_text().splitlines()
    [row] = [line for line in lines if line.startswith(f"| {start}")]
    cells = row.split("|", 2)[2].replace(",0", "0")
    numbers = [float(text) for text in re.findall(r"(?<![\w.])\d+(?:\.\d+)?", cells)]
    assert numbers == pytest.approx(list(limits))
