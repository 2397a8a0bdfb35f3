"""What is removed is known here: only one tone in one channel tells the two stages apart."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

import skleep as sk
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, table_of, write_edf

Y = np.tile(["W", "N2"], 100)
# Four standard errors of the kappa of a coin, over these epochs.
CHANCE = 4 / np.sqrt(len(Y))


@pytest.fixture
def X():
    noise = np.random.default_rng(0).normal(0, 5, (3, len(Y) * 1500))
    alpha = 30 * np.sin(2 * np.pi * 10 * np.arange(noise.shape[1]) / 50) * np.repeat(Y == "W", 1500)
    channels = {"C3": noise[0], "O1 $x": noise[1] + alpha, "unused": noise[2]}
    return table_of(write_edf("a.edf", channels, sfreq=50), np.arange(len(Y)) * 30)


def tree(X, y=Y):
    reader = sk.EDFEpocher(["C3", "O1 $x"], sfreq=50, margin=0)
    extractor = FunctionTransformer(lambda signal: np.std(np.asarray(signal), axis=-1))
    return make_pipeline(reader, extractor, DecisionTreeClassifier(max_depth=1)).fit(X, y)


@pytest.mark.parametrize("method", ["shuffle", "zero"])
def test_only_what_tells_the_stages_apart_matters(X, method):
    falls = sk.signal_importance(tree(X), X, Y, method=method)
    assert falls.columns.tolist() == ["kappa", "W", "N2"]
    assert falls.loc["channel"].index.tolist() == ["C3", "O1 $x"]
    assert falls.loc["band"].index.tolist() == ["delta", "theta", "alpha", "sigma", "beta"]
    telling = [("channel", "O1 $x"), ("band", "alpha")]
    np.testing.assert_allclose(falls.loc[telling, "kappa"], 1, atol=CHANCE)
    np.testing.assert_array_equal(falls.drop(telling), 0)
    if method == "zero":
        # All is called N2, whose precision is then a half.
        np.testing.assert_allclose(falls.loc[telling], [[1, 1, 1 / 3]] * 2)
    ax = sk.plot_importance(falls, ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()][:3] == ["C3", "O1 $x", "delta"]
    assert len(ax.texts) == falls.size


def test_numbers_for_labels_and_bands_of_ones_own(X):
    codes = (Y == "N2").astype(int)
    settings = {"bands": {"tone": (9, 11)}, "method": "zero", "stage_names": ["W", "N2"]}
    falls = sk.signal_importance(tree(X, codes), X, codes, **settings)
    assert falls.loc["band", "tone"].to_dict() == pytest.approx({"kappa": 1, "W": 1, "N2": 1 / 3})
    with pytest.raises(ValueError, match="'wrong' needs two rising edges"):
        sk.signal_importance(tree(X), X, Y, bands={"wrong": (11, 9)})


@DOUBTS_ARE_TESTED_ELSEWHERE
def test_a_pretrained_model_without_its_lead_agrees_in_nothing(eeg):
    X = table_of(write_edf("a.edf", {"C3": eeg[:240_000]}), np.arange(80) * 30)
    y = sk.score("a.edf").stages
    falls = sk.signal_importance("bundled", X, y, bands={}, method="zero")
    np.testing.assert_array_equal(falls.loc[[("channel", "C3")]], 1)


def test_deep_sleep_owes_most_to_delta_in_a_real_night(shared):
    X, y, _ = sk.load_epochs(shared / "data/ucddb")
    night = (X["recording"] == X["recording"][0]).to_numpy()
    bands = {"delta": (0.5, 4), "alpha": (8, 12)}
    falls = sk.signal_importance("bundled", X[night], y[night], bands=bands).loc["band", "N3"]
    assert falls["delta"] > max(0.1, falls["alpha"])
