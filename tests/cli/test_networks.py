"""`train` and `evaluate` with networks on the raw signal. The nights are simulated."""

from pathlib import Path

import numpy as np
import pytest

import skleep as sk
from skleep.cli import training_data
from skleep.night.robustsleepnet.module import renamed
from skleep.staging.models.robustsleepnet import load_checkpoints
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, shortened

pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE


@pytest.fixture(autouse=True)
def _short_training(monkeypatch):
    monkeypatch.setattr(
        training_data, "make_recipe", lambda *a, **k: shortened(sk.make_recipe(*a, **k))
    )


def test_from_robustsleepnet_trains_its_weights(skleep, simulated, random_weights):
    options = ("--from", "robustsleepnet:mesa", "--channels", "Fpz-Cz,horizontal")
    result = skleep("train", simulated, *options, "--out", "a.skleep", "--json")
    assert (result.code, result.json["from"]) == (0, "robustsleepnet:mesa")
    trained = sk.load_model("a.skleep")["network"].weights_["embed.weight"]
    start = renamed(load_checkpoints("robustsleepnet:mesa")["mesa"])["embed.weight"]
    # Adam moves a weight by about the learning rate at most, in each of 30 updates.
    assert 0 < np.abs(trained - start).max() < 30 * 0.001
    night = next(simulated.glob("*PSG.edf"))
    assert skleep("score", night, "--model", "a.skleep", "--out", "o", "--no-report").code == 0


def test_the_flags_reach_the_network(skleep, simulated, monkeypatch):
    seen = []

    def fit(self, X, y, *, sample_weight=None, groups=None):
        seen.append((self.cache_gb, self.device, self.n_workers, len(set(groups))))
        raise sk.InputError("enough")

    monkeypatch.setattr(sk.SignalSequenceClassifier, "fit", fit)
    flags = ("--cache-gb", 80, "--device", "auto", "--workers", 3)
    skleep("train", simulated, "--recipe", "network", *flags, "--out", "a.skleep")
    assert seen == [(80, "auto", 3, 3)]


@pytest.mark.parametrize("device", ["gpu", "cuda:99"])
def test_a_wrong_device_fails_before_any_work(skleep, simulated, device):
    result = skleep("train", simulated, "--device", device, "--out", "a.skleep")
    assert (result.code, "epochs in" in result.err) == (2, False)
    assert f"'{device}'" in result.err


def test_the_folds_share_the_prepared_nights(skleep, simulated):
    result = skleep("evaluate", simulated, "--recipe", "network", "--folds", 3, "--jobs", 1)
    assert "subject-wise" in result.out
    assert len(list(Path(".cache").glob("*.npz"))) == 3
