"""Several processes, a real local Dask cluster, and interruptions."""

import os
import shutil
import signal
import threading
import time
from pathlib import Path

import joblib
import numpy as np
import pytest

import skleep as sk
from skleep._base.parallel import parallel_map
from skleep._base.threads import thread_count
from skleep.cli.commands import evaluate, train
from skleep.cli.night_job import NightJob
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, PROBABILITY_ATOL, shortened

# Dask leaves sockets and threads to the garbage collector.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as running:
        yield running


@pytest.fixture
def files(simulated):
    sources = sorted(simulated.glob("*PSG.edf"))
    return [shutil.copy(sources[i % 3], f"night{i}.edf") for i in range(12)]


def tables(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("*.csv")}


def test_an_interrupted_batch_resumes(skleep, files, monkeypatch):
    scored, real = [], NightJob._score

    def interrupted_once(job, night, name):
        scored.append(name.stem)
        if len(scored) == 3:
            raise KeyboardInterrupt
        return real(job, night, name)

    monkeypatch.setattr(NightJob, "_score", interrupted_once)
    command = ("score", *files[:4], "--out", "out", "--no-report")
    assert (skleep(*command).code, skleep(*command).code) == (130, 0)
    assert scored == ["night0", "night1", "night2", "night2", "night3"]
    assert len(Path("out/summary.csv").read_text().splitlines()) == 5


def test_processes_give_the_serial_result(skleep, files):
    for folder, jobs in (("serial", 1), ("parallel", 2)):
        assert skleep("score", *files[:3], "--out", folder, "--no-report", "--jobs", jobs).code == 0
    assert tables("parallel") == tables("serial")


def test_workers_share_the_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    threads = parallel_map(lambda _: thread_count(), [0, 1], 2, "")
    assert sum(threads) <= max(2, joblib.cpu_count())


def test_a_worker_killed_mid_run_loses_nothing(skleep, files, cluster):
    skleep("score", *files, "--out", "serial", "--no-report")
    victim, done_at_kill = next(iter(cluster.workers.values())).pid, []

    def kill():
        deadline = time.monotonic() + 120
        while not tables("cluster") and time.monotonic() < deadline:
            time.sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        done_at_kill.append(len(tables("cluster")))

    killer = threading.Thread(target=kill)
    killer.start()
    address = cluster.scheduler_address
    result = skleep("score", *files, "--out", "cluster", "--no-report", "--scheduler", address)
    killer.join()
    assert 0 < done_at_kill[0] < len(files)
    assert (result.code, tables("cluster")) == (0, tables("serial"))


def test_the_library_on_a_cluster(nights, cluster):
    from distributed import Client

    front = sk.PerNight([("epochs", sk.EDFEpocher()), ("features", sk.FeatureExtractor("staging"))])
    with Client(cluster), joblib.parallel_config(backend="dask"):
        remote = front.fit_transform(nights[0])
        assert os.getpid() not in parallel_map(lambda _: os.getpid(), [0, 1], None, "")
    np.testing.assert_array_equal(remote, front.fit_transform(nights[0]))


@DOUBTS_ARE_TESTED_ELSEWHERE
def test_train_and_evaluate_on_a_cluster(skleep, simulated, cluster, monkeypatch):
    for command in (train, evaluate):
        monkeypatch.setattr(
            command, "recipe_of", lambda *a, full=command.recipe_of: shortened(full(*a))
        )
    remote = ("--scheduler", cluster.scheduler_address)
    common = (simulated, "--recipe", "hht")
    results = [skleep("evaluate", *common, "--folds", 3, "--json", *r).json for r in (remote, ())]
    assert results[0]["confusion"] == results[1]["confusion"]
    assert len(list(Path(".cache").glob("*.npz"))) == 3
    assert skleep("train", *common, "--out", "a.skleep", "--no-cache", *remote).code == 0
    skleep("train", *common, "--out", "b.skleep")
    night = next(simulated.glob("*PSG.edf"))
    first, second = (sk.score(night, model=f"{name}.skleep").probabilities for name in "ab")
    assert first.equals(second)


def test_a_network_is_prepared_and_cross_validated_on_a_cluster(nights, cluster):
    from distributed import Client

    settings = {"context": 3, "batch_size": 2, "max_epochs": 1, "random_state": 0}
    model = sk.SignalSequenceClassifier(cache=Path("cache").absolute(), **settings)
    with Client(cluster), joblib.parallel_config(backend="dask", n_jobs=-1):
        model.fit(*nights[:2])
        remote = sk.evaluate(model.set_params(n_workers=1, n_jobs=1), *nights, folds=2)
    assert len(list(Path("cache").glob("*.npz"))) == 3
    local = sk.evaluate(model.set_params(n_workers=0), *nights, folds=2)
    confidences = (one.predictions["confidence"] for one in (remote, local))
    np.testing.assert_allclose(*confidences, atol=PROBABILITY_ATOL)


def test_the_forests_votes_do_not_depend_on_the_workers():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(2000, 3)), rng.choice(sk.STAGES, 2000)
    forest = sk.make_recipe("hht", random_state=0)["forest"].fit(X[:200], y[:200])
    with joblib.parallel_config(backend="threading", n_jobs=4):
        found = forest.predict_proba(X)
    np.testing.assert_array_equal(found, forest.predict_proba(X))
