import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

import skleep as sk
from skleep.classifiers.autoencoder import SparseLoss

Y = np.repeat(["N2", "W"], 100)
X = (Y == "W")[:, None] + np.random.default_rng(0).normal(0, 0.4, (200, 4))
NAMES = ["C3:a", "C3:b", "EOG:a", "EMG:a"]


def table(values):
    return pd.DataFrame(values, columns=NAMES)


def test_each_epoch_gets_the_model_of_its_usable_channels():
    bank = sk.ClassifierBank(LogisticRegression()).fit(table(X), Y)
    assert (bank.channels_, len(bank.estimators_)) == (["C3", "EOG", "EMG"], 7)
    for usable in ([0, 1, 2, 3], [0, 1, 3], [0, 1], [2, 3]):
        spoiled = np.where(np.isin(range(4), usable), X, np.nan)
        expected = LogisticRegression().fit(X[:, usable], Y).predict_proba(X[:, usable])
        np.testing.assert_allclose(bank.predict_proba(table(spoiled)), expected)


def test_abstention_shows_as_coverage():
    spoiled = X.copy()
    spoiled[::4, 0] = np.nan
    bank = sk.ClassifierBank(LogisticRegression(), on_bad_eeg="abstain")
    assert sk.evaluate(bank, table(spoiled), Y).pooled.coverage == 0.75
    assert (
        sk.evaluate(bank.set_params(on_bad_eeg="fallback"), table(spoiled), Y).pooled.coverage == 1
    )


def test_a_channel_never_usable_in_training_and_an_epoch_with_none():
    spoiled = X.copy()
    spoiled[:, 3] = spoiled[-10:] = np.nan
    bank = sk.ClassifierBank(LogisticRegression()).fit(table(spoiled), Y)
    assert bank.score(table(X), Y) > 0.95
    assert bank.predict(table([[np.nan] * 4]))[0] == "W"


def test_the_dendrogram_joins_the_nearest_classes_first():
    y = np.repeat(sk.STAGES, 30)
    features = np.repeat([0, 4, 20, 26, 5.5], 30)[:, None] + np.random.default_rng(0).normal(
        0, 0.1, (150, 1)
    )
    model = sk.DendrogramSVM(SVC(kernel="linear")).fit(features, y)
    joined = [set(model.classes_[left + right]) for left, right in model.forks_]
    assert joined[:3] == [{"N1", "REM"}, {"W", "N1", "REM"}, {"N2", "N3"}]
    assert model.score(features, y) == 1


def test_the_sparse_loss_worked_by_hand():
    rebuilt, code = torch.tensor([[1.0, 2], [0, 0]]), torch.tensor([[0.25], [0.75]])
    divergence = 0.2 * np.log(0.2 / 0.5) + 0.8 * np.log(0.8 / 0.5)
    assert SparseLoss(0.2, 3)((rebuilt, code), torch.zeros(2, 2)).item() == pytest.approx(
        2.5 + 3 * divergence
    )


def test_the_autoencoder_is_sparse_and_keeps_the_main_direction():
    model = sk.SparseAutoencoder((6, 3), sparsity=0.1, sparsity_weight=1, random_state=0)
    codes = model.fit_transform(X)
    assert len(model.history_) == 3
    assert codes.mean() == pytest.approx(0.1, abs=0.03)
    assert LogisticRegression(C=1e3).fit(codes, Y).score(codes, Y) > 0.95
