"""The cascade on features that lie in a temporary file. The nights are simulated."""

import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

import skleep as sk
from skleep._base import disk_arrays
from tests.helpers import PROBABILITY_ATOL, front, linear, tiny_lstm

SMALL = {f"cascade__{slot}__lstmclassifier__max_epochs": 2 for slot in ("coarse", "fine")}


def cascade(memory_gb, **params):
    params = params or SMALL
    return sk.make_recipe(
        "cascade", cache=True, random_state=0, front__memory_gb=memory_gb, **params
    )


@pytest.mark.parametrize("case", ["plain", "copies", "weights", "other classifiers"])
def test_the_same_model_from_disk_as_from_memory(nights, case, monkeypatch):
    monkeypatch.setattr(disk_arrays, "_BYTES_AT_ONCE", 3e5)
    rows = np.r_[:240, 200:240] if case == "copies" else np.arange(240)
    X, y = nights[0].iloc[rows], nights[1][rows]
    weights = {"cascade__sample_weight": rows % 3} if case == "weights" else {}
    slots = {
        "other classifiers": {"cascade__coarse": linear(), "cascade__fine": linear()},
        # Merged copies are ordered by their last bits, which a PCA in parts would change.
        "copies": {"cascade__coarse": tiny_lstm(), "cascade__fine": tiny_lstm()},
    }.get(case, {})
    on_disk, in_memory = (cascade(size, **slots).fit(X, y, **weights) for size in (0, None))
    assert disk_arrays.is_on_disk(on_disk[:-1].transform(X))
    np.testing.assert_allclose(
        on_disk.predict_proba(X), in_memory.predict_proba(X), atol=PROBABILITY_ATOL
    )
    assert on_disk.predict(X).tolist() == in_memory.predict(X).tolist()


def resident_file_megabytes():
    lines = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return sum(int(lines[name].split()[0]) for name in ("RssFile", "RssShmem")) / 1e3


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's account of the memory")
def test_no_step_holds_the_features(monkeypatch):
    monkeypatch.setattr(disk_arrays, "_BYTES_AT_ONCE", 1e6)
    monkeypatch.setattr(disk_arrays, "_SAMPLE_BYTES", 1e6)
    rng, X = np.random.default_rng(0), disk_arrays.empty_on_disk((8000, 10, 300), np.float32)
    y = rng.choice(sk.STAGES, len(X))
    for rows in np.split(np.arange(len(X)), 20):
        disk_arrays.write_rows(X, rows, rng.standard_normal((len(rows), 10, 300), np.float32))
    slot = sk.make_recipe("cascade")["cascade"].fine
    slot.set_params(pertimestep=sk.PerTimestep(PCA(3)), lstmclassifier=tiny_lstm(max_epochs=1))
    model = sk.CascadeClassifier(tiny_lstm(max_epochs=1), slot)
    # So that the libraries are loaded.
    model.fit(X[:200].copy(), y[:200])
    before = resident_file_megabytes()
    tracemalloc.start()
    scaled = sk.PerTimestep(StandardScaler()).fit_transform(X)
    selected = sk.MRMRSelector(2, n_bins=2).fit_transform(scaled[..., :20], y)
    model.fit(scaled, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert selected.shape == (8000, 10, 2)
    assert max(peak, 1e6 * (resident_file_megabytes() - before)) < X.nbytes / 4


def test_a_sample_has_every_stage(monkeypatch):
    monkeypatch.setattr(disk_arrays, "_SAMPLE_BYTES", 80)
    X, y = disk_arrays.empty_on_disk((1000, 1), float), np.array(["N2"] * 999 + ["N1"])
    X[:, 0] = np.arange(1000)
    rows, labels = disk_arrays.sampled(X, y)
    assert len(rows) <= 12 and (rows[-1, 0], labels[-1]) == (999, "N1")


def test_the_cache_says_when_the_nights_do_not_fit(nights):
    with pytest.warns(sk.SkleepWarning, match="3 nights need .* do not fit.*--cache-gb"):
        front(cache="cache", cache_gb=5e-6).fit_transform(nights[0])
