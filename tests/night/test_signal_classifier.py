"""Networks on the raw signal. The nights are simulated, so these show plumbing alone."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold
from skorch.callbacks import Callback, Checkpoint, EpochScoring, LRScheduler

import skleep as sk
from skleep.night.signal.labels import Labels
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, PROBABILITY_ATOL, table_of, write_edf
from tests.night.signal_modules import ClassesFirst, Memoriser, OneEpoch, Spread

QUICK = {"context": 7, "batch_size": 4, "max_epochs": 2, "learning_rate": 0.1, "random_state": 0}


def network(module=Spread, channels="Fpz-Cz", **params):
    return sk.SignalSequenceClassifier(module, channels, **QUICK | {"augmentation": ()} | params)


def assert_same_weights(one, other):
    assert one.weights_.keys() == other.weights_.keys()
    for name, values in one.weights_.items():
        np.testing.assert_array_equal(values, other.weights_[name])


def noise_night(name, epochs, seed=0):
    samples = np.random.default_rng(seed).normal(0, 20, epochs * 3000)
    return table_of(write_edf(name, {"Fpz-Cz": samples}), np.arange(epochs) * 30)


def test_it_learns_what_tells_the_stages_apart():
    y = np.tile(np.repeat(["W", "N3"], 5), 6)
    samples = np.random.default_rng(0).normal(size=(60, 3000)) * np.where(y == "W", 10, 40)[:, None]
    X = table_of(write_edf("a.edf", {"Fpz-Cz": samples.ravel()}), np.arange(60) * 30)
    model = network(max_epochs=5, clean=False).fit(X[:30], y[:30])
    assert model.predict(X[30:]).tolist() == y[30:].tolist()
    assert [row["epoch"] for row in model.history_] == [1, 2, 3, 4, 5]


def test_only_the_training_rows_labels_are_read():
    X, rng = noise_night("a.edf", 400), np.random.default_rng(1)
    y, is_training = rng.choice(["W", "N2"], 400), rng.random(400) < 0.5
    settings = {
        "learning_rate": 0.01,
        "max_epochs": 8,
        "batch_size": 8,
        "band": None,
        "clean": False,
    }
    model = network(Memoriser, **settings).fit(X[is_training], y[is_training])
    assert model.score(X[is_training], y[is_training]) > 0.95
    # Four standard errors of a coin's share of heads.
    margin = 4 * 0.5 / np.sqrt(np.sum(~is_training))
    assert model.score(X[~is_training], y[~is_training]) == pytest.approx(0.5, abs=margin)
    other = np.where(is_training, y, "N2")
    assert_same_weights(model, clone(model).fit(X, other, sample_weight=is_training))


def test_a_row_given_twice_weighs_twice(nights):
    X, y, _ = nights
    rows = np.r_[np.arange(len(X)), np.arange(40)]
    weighted = network(balance=0).fit(X, y, sample_weight=np.bincount(rows))
    assert_same_weights(weighted, network(balance=0).fit(X.iloc[rows], y[rows]))
    plain = network(balance=0).fit(X, y)
    assert not np.array_equal(weighted.weights_["along.bias"], plain.weights_["along.bias"])


class Seen(Callback):
    """Notes the recordings on either side of the split."""

    def on_epoch_end(self, net, dataset_train, dataset_valid, **kwargs):
        self.sides = [
            {night.signal.rows["recording"].iloc[0] for night in side.nights}
            for side in (dataset_train, dataset_valid)
        ]


def test_it_stops_on_held_out_sleepers_and_keeps_the_best_pass():
    X = pd.concat([noise_night(f"{number}.edf", 30, number) for number in range(4)])
    y, groups = np.random.default_rng(0).choice(["W", "N2"], 120), np.repeat([*"abab"], 30)
    seen = Seen()
    model = network(Memoriser, validation_fraction=0.5, patience=2, max_epochs=30)
    model.set_params(callbacks=[seen], clean=False)
    losses = [row["valid_loss"] for row in model.fit(X, y, groups=groups).history_]
    assert sorted(map(sorted, seen.sides)) == [["0.edf", "2.edf"], ["1.edf", "3.edf"]]
    assert model.best_epoch_ == np.argmin(losses) + 1 == len(losses) - 2
    held = X["recording"].isin(seen.sides[1]).to_numpy()
    fresh = network(Memoriser, context=1, batch_size=28, validation_fraction=0.5, balance=0)
    fresh.set_params(clean=False, learning_rate=0.001, max_epochs=6).fit(X, y, groups=groups)
    right = fresh.predict_proba(X[held])[np.arange(60), np.searchsorted(fresh.classes_, y[held])]
    lowest = min(row["valid_loss"] for row in fresh.history_)
    assert -np.log(right).mean() == pytest.approx(lowest, abs=PROBABILITY_ATOL)


@pytest.mark.parametrize(("sleepers", "held_out"), [(19, 0), (20, 2)])
def test_sleepers_are_held_out_unasked_where_there_are_enough(sleepers, held_out):
    rows = np.arange(2 * sleepers)
    labels = Labels(codes=rows % 2, weights=np.ones(len(rows)), sleepers=rows // 2)
    assert labels.held_out(None, seed=0).sum() == 2 * held_out


def test_a_warm_start_goes_on(nights):
    X, y, _ = nights
    model = network(warm_start=True).fit(X[:160], y[:160])
    before = pickle.loads(pickle.dumps(model))
    model.set_params(learning_rate=0).fit(X[160:], y[160:])
    assert_same_weights(model, before)
    assert [row["epoch"] for row in model.history_] == [1, 2, 3, 4]
    assert len(model.reader_.trained_on_) == 3
    with pytest.raises(ValueError, match="layers have changed"):
        model.set_params(module__reach=2).fit(X, y)


def test_the_modules_parameters_can_be_searched(nights):
    X, y, groups = nights
    grid = {"module__reach": [0, 2], "context": [1, 7]}
    search = GridSearchCV(network(module__dropout=0.1), grid, cv=GroupKFold(2), error_score="raise")
    module = search.fit(X, y, groups=groups).best_estimator_.module_
    assert module.along.kernel_size == (2 * search.best_params_["module__reach"] + 1,)
    assert (module.dropout.p, module.training) == (0.1, False)
    np.testing.assert_array_equal(
        module.along.bias.data, search.best_estimator_.weights_["along.bias"]
    )


def test_callbacks(nights):
    X, y, groups = nights
    callbacks = [
        EpochScoring("f1_macro", name="f1", lower_is_better=False),
        LRScheduler("StepLR", step_size=1, gamma=0.5),
        Checkpoint(f_pickle="net.pkl"),
    ]
    model = network(callbacks=callbacks, validation_fraction=0.3).fit(X, y, groups=groups)
    assert [row["event_lr"] for row in model.history_] == [0.1, 0.05]
    assert 0 < model.history_[-1]["f1"] <= 1 and Path("net.pkl").exists()


def test_modules_of_other_shapes(nights):
    X, y, _ = nights
    assert_same_weights(network(ClassesFirst).fit(X, y), network().fit(X, y))
    single = network(OneEpoch, context=1, sfreq=50).fit(X, y)
    assert single.module_.layers[-1].in_features == 4 * 30
    assert single.predict_proba(X).shape == (len(X), len(set(y)))


@pytest.mark.parametrize(
    ("params", "error", "words"),
    [
        ({"module": OneEpoch}, ValueError, r"\(2, 7, 1, 3000\) into \(2, 7, 5\).*give context=1"),
        ({"module": Spread(1, 5)}, TypeError, "Give the class"),
        ({"module": "cnn"}, ValueError, "'cnn-lstm'"),
        ({"module__depth": 3}, TypeError, "Spread cannot be built.*'depth'"),
        ({"start": "robustsleepnet"}, ValueError, "Leave out module"),
        ({"start": "bundled", "module": None}, ValueError, "FineTunedStager"),
        ({"augmentation": ["gian"]}, ValueError, "Did you mean 'gain'"),
        ({"band": (1, 60)}, ValueError, "between 0 and 50 Hz"),
        ({"device": "gpu"}, ValueError, '"auto", or a torch device'),
        ({"distributed": True}, ValueError, "torchrun"),
    ],
)
def test_wrong_parameters_name_the_remedy(nights, params, error, words):
    with pytest.raises(error, match=words):
        network(**params).fit(*nights[:2])


def test_a_parameter_without_its_prefix_is_refused():
    with pytest.raises(TypeError, match="give module__hidden"):
        sk.SignalSequenceClassifier(hidden=3)


def test_the_gain_does_not_matter_and_a_short_night_is_staged(nights, eeg):
    model = network(context=21, clean=False).fit(*nights[:2])
    found = [
        model.predict_proba(table_of(write_edf(f"{gain}.edf", {"Fpz-Cz": gain * eeg[:9000]}), [30]))
        for gain in (1, 3)
    ]
    np.testing.assert_allclose(*found, atol=PROBABILITY_ATOL)


def test_global_seeds_are_left_alone(nights):
    state = torch.get_rng_state()
    network(module__dropout=0.5).fit(*nights[:2]).predict(nights[0][:1])
    assert torch.equal(state, torch.get_rng_state())


@DOUBTS_ARE_TESTED_ELSEWHERE
def test_a_users_module_is_saved_scores_and_is_reviewed(nights):
    X, y, _ = nights
    model, night = network(module__reach=2).fit(X, y), X["recording"][0]
    sk.save_model(model, "net.skleep", trusted=[Spread])
    with pytest.raises(sk.InputError, match="Spread"):
        sk.load_model("net.skleep")
    scored = sk.score(night, model="net.skleep", trusted=[Spread])
    expected = model.predict_proba(X[X["recording"] == night])
    np.testing.assert_allclose(scored.probabilities[model.classes_], expected, atol=1e-6)
    assert sk.Review(night, model).hypnogram == scored
    with pytest.raises(sk.InputError, match="needs the whole night"):
        sk.LiveScorer(100, model=model)


@pytest.mark.filterwarnings("ignore:Using padding=.same.")
def test_braindecodes_models(nights):
    models = pytest.importorskip("braindecode.models")
    X, y, _ = nights
    single = network(models.SleepStagerChambon2018, context=1, max_epochs=1, learning_rate=0.001)
    assert single.fit(X, y).module_.n_outputs == 5
    runs = network(models.USleep, context=3, max_epochs=1, batch_size=1, module__depth=3)
    assert runs.set_params(sfreq=128).fit(X, y).predict_proba(X[:2]).shape == (2, 5)
