"""How a network gets its windows: the cache, workers, augmentation, devices and processes."""

import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
import torch
from skorch.callbacks import Callback

import skleep as sk
from skleep.classifiers.network import SequenceCrossEntropy
from skleep.night.signal import augmentation
from skleep.night.signal.modules import RUNS, module_class
from skleep.night.signal.preparation import Preparation
from skleep.night.signal.training import WindowNet
from skleep.night.signal.windows import WindowBatch
from tests.helpers import FLOAT32_RTOL, ROOT
from tests.night.test_signal_classifier import assert_same_weights, network

ALL = ("gain", "polarity", "channel_dropout", "time_mask", "frequency_mask")


@pytest.fixture
def prepared(monkeypatch):
    """The recordings that have been prepared so far."""
    calls, prepare = [], Preparation.__call__

    def counted(self, night):
        calls.append(night["recording"].iloc[0])
        return prepare(self, night)

    monkeypatch.setattr(Preparation, "__call__", counted)
    return calls


def test_each_night_is_prepared_once(nights, prepared):
    X, y, _ = nights
    for rows in (slice(160), slice(80, None)):
        cached = network(cache="cache").fit(X[rows], y[rows])
        cached.predict(X)
    assert sorted(prepared) == sorted(set(X["recording"]))
    assert_same_weights(cached, network().fit(X[80:], y[80:]))


def test_a_cohort_that_does_not_fit_is_told_so_and_trains(nights):
    # 240 epochs of 3,000 numbers of four bytes.
    with pytest.warns(sk.SkleepWarning, match=r"3 nights need 0\.00288 GB.*--cache-gb"):
        model = network(cache="cache", cache_gb=0.002).fit(*nights[:2])
    assert_same_weights(model, network().fit(*nights[:2]))


def test_a_full_disk_is_refused_before_any_night_is_prepared(nights, prepared, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(1e6))
    with pytest.raises(sk.InputError, match="Set TMPDIR"):
        network().fit(*nights[:2])
    assert not prepared


class EmptiesTheCache(Callback):
    def on_epoch_end(self, net, **kwargs):
        shutil.rmtree("cache")


def test_training_outlasts_the_cache(nights):
    model = network(cache="cache", callbacks=[EmptiesTheCache()]).fit(*nights[:2])
    assert_same_weights(model, network().fit(*nights[:2]))


@pytest.mark.filterwarnings("ignore:.*use of fork", "ignore:This DataLoader will create")
def test_workers_change_nothing(nights):
    settings = {"augmentation": ALL, "module__dropout": 0.3, "validation_fraction": 0.3}
    alone, helped = (network(n_workers=count, **settings).fit(*nights[:2]) for count in (0, 2))
    assert_same_weights(alone, helped)
    plain = network(**settings | {"augmentation": ()}).fit(*nights[:2])
    assert not np.array_equal(plain.weights_["along.bias"], alone.weights_["along.bias"])


def augmented(name):
    """Return a window of noise, and a hundred augmented copies."""
    rng = np.random.default_rng(0)
    window = rng.normal(size=(3, 2, 1800)).astype(np.float32)
    copies = np.stack([window] * 100)
    for copy in copies:
        getattr(augmentation, name)(copy, 60, rng)
    return window, copies


@pytest.mark.parametrize(
    ("name", "lowest", "highest"),
    [("gain", 1 / 1.4, 1.4), ("polarity", -1, 1), ("channel_dropout", 0, 1)],
)
def test_a_channel_gets_one_factor_in_a_window(name, lowest, highest):
    window, copies = augmented(name)
    factors = (copies / window)[:, :1, :, :1]
    np.testing.assert_allclose(copies, factors * window, rtol=FLOAT32_RTOL)
    assert (factors.min(), factors.max()) == pytest.approx((lowest, highest), abs=0.03)
    assert factors.any(axis=2).all()


def test_a_time_mask_blanks_up_to_a_fifth_of_an_epoch():
    window, copies = augmented("time_mask")
    assert np.all((copies == window) | (copies == 0))
    assert 0.19 < np.mean(copies == 0, axis=-1).max() <= 0.2


def test_a_frequency_mask_blanks_up_to_two_hertz():
    window, copies = augmented("frequency_mask")
    shares = np.abs(np.fft.rfft(copies) / np.fft.rfft(window))[:, 0, 0]
    np.testing.assert_allclose(shares, shares.round(), atol=1e-3)
    assert 1.8 < np.sum(shares < 0.5, axis=1).max() / 30 <= 2 + 1 / 30


@pytest.mark.parametrize("name", ["cnn-lstm", "robustsleepnet"])
def test_an_update_moves_everything_to_the_device(name):
    """The device "meta" has no numbers, but refuses to be mixed with the CPU, as a GPU does."""
    sizes = {"n_classes": 5} | ({"n_channels": 2, "sfreq": 60} if name == "cnn-lstm" else {})
    settings = {"layout": RUNS, "batches": None, "criterion": SequenceCrossEntropy}
    net = WindowNet(module_class(name)(**sizes), device="meta", **settings).initialize()
    windows = WindowBatch(torch.zeros(1, 3, 2, 1800), torch.tensor([0, 2]), torch.ones(2))
    step = net.train_step((windows, torch.tensor([1, 4])))
    assert step["loss"].is_meta and step["y_pred"].shape == (2, 5)
    assert all(weight.grad.is_meta for weight in net.module_.parameters())


@pytest.mark.parametrize("recipe", ["network", "sequence", "cascade", "autoencoder"])
def test_a_recipes_networks_all_get_the_device(recipe):
    params = sk.make_recipe(recipe, device="auto").get_params()
    assert {value for name, value in params.items() if name.endswith("__device")} == {"auto"}


def test_auto_takes_a_gpu_where_there_is_one(nights, monkeypatch):
    from skleep.classifiers.devices import training_device

    for backend in (torch.cuda, torch.mps, torch.xpu):
        monkeypatch.setattr(backend, "is_available", lambda: False)
    assert_same_weights(network(device="auto").fit(*nights[:2]), network().fit(*nights[:2]))
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    assert training_device("auto") == "cuda"


ONE_OF_TWO = """
import sys
import numpy as np
import torch.distributed
import skleep as sk
from tests.night.test_signal_classifier import network

folder, store, rank = sys.argv[1:]
torch.distributed.init_process_group("gloo", init_method=store, rank=int(rank), world_size=2)
model = network(distributed=True, batch_size=2, validation_fraction=0.3, random_state=int(rank))
np.savez(rank, **model.fit(*sk.load_epochs(folder)[:2]).weights_)
torch.distributed.destroy_process_group()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux's loopback interface")
def test_two_processes_train_as_one_with_twice_the_batch(simulated, nights):
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", ONE_OF_TWO, simulated, Path("store").absolute().as_uri()]
    processes = [subprocess.Popen([*command, rank], env=environment) for rank in "01"]
    try:
        assert [process.wait(300) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()
    alone = network(batch_size=4, validation_fraction=0.3).fit(*nights[:2])
    with np.load("0.npz") as first, np.load("1.npz") as second:
        for name, values in alone.weights_.items():
            np.testing.assert_array_equal(first[name], second[name])
            # The sums are in another order. Each of 20 updates adds that rounding once.
            np.testing.assert_allclose(first[name], values, atol=20 * FLOAT32_RTOL)
