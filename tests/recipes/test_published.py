"""The published systems have their papers' settings. Expected values come from those papers."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import signal, stats
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import RandomizedSearchCV
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from skorch.callbacks import Callback, GradientNormClipping

import skleep as sk
from skleep.classifiers.cascade_search import slot_score
from skleep.classifiers.holdout import validation_mask
from skleep.classifiers.perceptron import BestStartPerceptron
from tests.helpers import ROOT, blobs, linear, noise, tiny_lstm, tone


def test_the_second_network_sees_features_standardised_on_its_own_stages():
    X, y = blobs(distance=30)
    cascade = sk.CascadeClassifier(linear()).set_params(fine__lstmclassifier=tiny_lstm()).fit(X, y)
    scaled = cascade.fine_["scale"].transform(X[np.isin(y, ["N1", "REM"])])
    np.testing.assert_allclose(scaled.std((0, 1)), 1, atol=1e-5)
    # The marks of N1 and of REM mirror each other, and three features are noise.
    assert cascade.fine_["pertimestep"].transformer_.n_components_ == 4


@pytest.mark.parametrize(("width", "kept"), [(20, 11), (4, 4)])
def test_the_preset_keeps_eleven_features_or_all_there_are(width, kept):
    X = np.random.default_rng(0).normal(size=(50, width))
    selector = sk.make_recipe("cascade", preset="published")["cascade"].coarse[0]
    assert selector.fit_transform(X, np.arange(50) % 2).shape == (50, kept)
    assert sk.make_recipe("cascade")["cascade"].coarse[0].n_features is None


def test_the_eleven_are_those_rows_of_table_2():
    x, numbers = noise(30)[None], np.array([4, 6, 8, 11, 14, 16, 17, 18, 29, 34, 37])
    every, eleven = (
        sk.FeatureExtractor(name, sfreq=100).fit_transform(x)
        for name in ("michielli", "michielli-11")
    )
    np.testing.assert_array_equal(eleven, every[..., numbers - 1])
    with pytest.raises(ValueError, match="need the bands"):
        sk.FeatureExtractor("michielli-11", bands={"slow": (1, 4)}, sfreq=100).fit(x)


@pytest.mark.parametrize("routing", ["hard", "soft"])
@pytest.mark.parametrize("merged", [["N1"], ["N1", "N1", "N1", "REM"]])
def test_merge_weight_multiplies_the_odds_of_the_pair(routing, merged):
    y = ["W"] * 3 * len(merged) + merged
    X, prior = np.zeros((len(y), 1)), DummyClassifier()
    cascade = sk.CascadeClassifier(prior, prior, routing=routing).fit(X, y)
    assert cascade.set_params(merge_weight=2.9).predict(X[:1]) == "W"
    assert cascade.set_params(merge_weight=4.1).predict(X[:1]) == "N1"
    assert cascade.classes_[cascade.predict_proba(X[:1]).argmax()] == "N1"
    with pytest.raises(ValueError, match="merge_weight"):
        cascade.set_params(merge_weight=0).predict(X)


def test_the_selection_rule_gives_the_sensitivities_of_tables_5_and_6():
    counts = {("N1", "N1"): 562, ("N1", "REM"): 202, ("REM", "N1"): 215, ("REM", "REM"): 1558}
    counts |= {("N1", "N2"): 920 - 764, ("REM", "W"): 1860 - 1773, ("N2", "N1"): 331}
    y, predicted = np.repeat(list(counts), list(counts.values()), axis=0).T

    def scored(slot, least):
        return slot_score(y, predicted, slot=slot, least_second=least, merge=("N1", "REM"))

    assert scored("coarse", 0.8) == pytest.approx(0.9126, abs=1e-4)
    assert scored("fine", 0.8) == pytest.approx(0.7356, abs=1e-4)
    assert scored("fine", 0.9) == pytest.approx(0.8787 - 0.9, abs=1e-4)
    with pytest.raises(ValueError, match="Give merge="):
        slot_score([0, 1], [0, 1], slot="fine", least_second=0.8, merge=("N1", "REM"))


def test_a_search_over_the_space_runs_and_is_saved():
    space = sk.cascade_search_space("fine", prefix="")
    assert len({(101,), (125, 98), *space["fine__lstmclassifier__hidden"]}) == 1000
    cascade = sk.CascadeClassifier(linear()).set_params(fine__lstmclassifier__max_epochs=1)
    X, y = blobs()
    search = RandomizedSearchCV(
        cascade, space, scoring=sk.cascade_scorer("fine"), n_iter=1, cv=2, random_state=0
    ).fit(X, y)
    # Alone, a search would be saved as its best model, without the scorer.
    sk.save_model(make_pipeline(search), "search.skleep")
    assert sk.load_model("search.skleep").score(X, y) == search.score(X, y)


def test_the_preset_trains_as_the_paper_does():
    seen = {}

    class Look(Callback):
        def on_train_begin(self, net, **_):
            seen["adam"], seen["batch"] = net.optimizer_.defaults, net.batch_size
            seen["clips"] = any(isinstance(c, GradientNormClipping) for _, c in net.callbacks_)

    network = sk.make_recipe("cascade", preset="published", random_state=0)["cascade"].coarse[-1]
    network.set_params(callbacks=[Look()], hidden=(4,), max_epochs=12)
    history = network.fit(*blobs(counts=[90] * 5)).history_
    adam = seen["adam"]
    assert (adam["lr"], adam["betas"], adam["eps"]) == (0.001, (0.9, 0.999), 1e-8)
    assert (seen["batch"], seen["clips"]) == (512, False)
    assert network.best_epoch_ == 1 + np.argmax([row["valid_accuracy"] for row in history])
    with pytest.raises(ValueError, match="have a preset"):
        sk.make_recipe("hht", preset="published")


def test_a_random_validation_split_is_stratified_and_ignores_subjects():
    codes, groups = np.arange(900) % 3, np.arange(900) // 100
    held = validation_mask(codes, 0.1, groups, seed=0, shuffle=True)
    assert np.bincount(codes[held]).tolist() == [30, 30, 30]
    assert len(set(groups[held])) == 9


@pytest.mark.parametrize(("activation", "is_linear"), [("linear", True), ("relu", False)])
def test_table_3_6_has_nothing_between_its_dense_layers(activation, is_linear):
    network = sk.make_recipe("bidirectional")["cascade"].fine[-1]
    assert network.dense_activation == "linear"
    network.set_params(dense_activation=activation, hidden=(2,), max_epochs=1).fit(*blobs())
    head, x = network._build().head, 9 * torch.ones(4)
    assert torch.allclose(head(x) + head(-x), 2 * head(0 * x), atol=1e-4) == is_linear


def test_zoubeks_perceptron_is_sized_to_its_inputs_and_the_best_of_ten():
    X, y = blobs(counts=[60] * 5, distance=1)
    network = sk.make_recipe("artifact-bank", random_state=0)["bank"].estimator["network"]
    network.set_params(tol=0.05).fit(X[:, 0], y)
    assert [layer.shape for layer in network.estimator_.coefs_] == [(5, 5), (5, 6), (6, 5)]
    last_seventh = np.arange(300) % 60 >= 52
    accuracy = network.score(X[last_seventh, 0], y[last_seventh])
    assert len(network.scores_) == 10
    assert accuracy == pytest.approx(network.scores_.max())
    assert accuracy > network.scores_.min()


def test_the_perceptrons_own_parameters_keep_their_paths():
    network = clone(BestStartPerceptron(MLPClassifier()).set_params(alpha=3, n_starts=2))
    assert (network.get_params()["alpha"], network.perceptron.alpha) == (3, 3)


@pytest.mark.parametrize(("direction", "ratio"), [("from_baseline", 1 / 4), ("to_baseline", 4)])
def test_itakura_saito_divides_the_baseline_by_the_epoch(direction, ratio):
    x = noise(30)[None]
    step = sk.DistanceFeatures(itakura_saito=direction, sfreq=100).fit(x, ["W"])
    is_saito = ["saito" in name for name in step.get_feature_names_out()]
    expected = ratio - np.log(ratio) - 1
    np.testing.assert_allclose(step.transform(2 * x)[0, is_saito], [expected] * 2, rtol=1e-4)


def test_older_models_keep_their_itakura_saito_when_saved_again():
    def direction(path):
        return sk.load_model(path)["front"]["features"]["distance"].itakura_saito

    old = ROOT / "tests/data/format-1-ranked.skleep"
    sk.save_model(sk.load_model(old), "again.skleep")
    assert direction(old) == direction("again.skleep") == "to_baseline"


def test_the_dendrograms_kernel_has_a_sigma_of_three():
    gamma = sk.make_recipe("ranked")["svm"].estimator.gamma
    assert np.exp(-gamma * 3**2) == pytest.approx(stats.norm.pdf(1) / stats.norm.pdf(0))


def test_the_wavelet_psd_is_a_density():
    extractor, x = sk.FeatureExtractor("hht-psd", sfreq=100), noise(1200).reshape(40, -1)
    welch = signal.welch(x, 100)[1].mean()
    np.testing.assert_allclose(extractor.fit_transform(x).mean(0), welch, rtol=0.15)
    assert extractor.feature_names_[extractor.transform(tone(8)[None]).argmax()] == "psd_8Hz"


def test_electrode_tests_equal_scipys():
    values = np.random.default_rng(0).normal(size=(40, 3)) + np.outer(np.arange(40) < 20, [0, 1, 2])
    X = pd.DataFrame(values, columns=["Fz:aa", "Cz:aa", "Oz:aa"]).assign(**{"T3:aa": 0, "Fz:x": 1})
    y = np.repeat(["shut", "open"], 20)
    found = sk.electrode_tests(X, y, "aa", ("open", "shut"), alternative="less")
    p = stats.ttest_ind(values[20:], values[:20], alternative="less").pvalue
    assert list(found.index) == ["Fz", "Cz", "Oz", "T3"]
    np.testing.assert_allclose(found["p"], [*p, np.nan])
    # Benjamini and Hochberg: each p times the number of tests, over its rank.
    np.testing.assert_allclose(found["p_adjusted"][:3], p * 3 / [3, 2, 1])
    with pytest.raises(sk.InputError, match="no column named like"):
        sk.electrode_tests(values, y, "aa", ("open", "shut"))
    with pytest.raises(sk.InputError, match="fewer than two epochs of 'W'"):
        sk.electrode_tests(X, y, "aa", ("W", "shut"))
