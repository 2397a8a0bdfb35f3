import runpy
import sys

import pytest

from tests.helpers import ROOT

# What each example must print.
EXAMPLES = {
    "pipeline.py": "subject-wise accuracy: [0.",
    "grid_search.py": "cascade__threshold",
    "time_frequency_networks.py": "hilbert_images  dense, tanh (4.4)",
    "imbalanced.py": "Protocol: subject-wise",
    "reproduce_michielli_2019.py": "Protocol: epoch-wise",
    "train_bundled_model.py": "Wrote model.skleep",
}


def test_every_example_is_listed():
    assert {path.name for path in (ROOT / "examples").glob("[a-z]*.py")} == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, simulated, monkeypatch, capsys):
    offline = {
        "reproduce_michielli_2019.py": [str(simulated), "--folds", "2"],
        "train_bundled_model.py": [str(simulated), "--updates", "1", "--out", "model.skleep"],
    }
    monkeypatch.setattr(sys, "argv", [name, *offline.get(name, [])])
    monkeypatch.syspath_prepend(ROOT / "examples")
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    assert EXAMPLES[name] in capsys.readouterr().out
