import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from skleep import MRMRSelector


def bits(a, b):
    return mutual_info_score(a, b) / np.log(2)


@pytest.fixture(scope="module")
def discrete():
    rng = np.random.default_rng(0)
    y = rng.integers(4, size=600)
    kept = rng.random((600, 8)) < np.linspace(0.1, 0.8, 8)
    return np.where(kept, y[:, None], rng.integers(4, size=(600, 8))), y


@pytest.mark.parametrize(
    ("criterion", "weigh"), [("difference", np.subtract), ("quotient", np.divide)]
)
def test_order_and_equation_14_match_a_direct_evaluation(discrete, criterion, weigh):
    X, y = discrete
    relevance = np.array([bits(column, y) for column in X.T])
    pairs = np.array([[bits(a, b) for a in X.T] for b in X.T])
    order = [int(relevance.argmax())]
    while rest := [i for i in range(8) if i not in order]:
        order.append(max(rest, key=lambda i: weigh(relevance[i], pairs[i, order].mean())))
    curve = [
        relevance[order[:k]].mean() - pairs[np.ix_(order[:k], order[:k])].mean()
        for k in range(1, 9)
    ]

    selector = MRMRSelector(criterion=criterion).fit(X, y)
    assert list(selector.order_) == order
    np.testing.assert_allclose(selector.relevance_, relevance)
    np.testing.assert_allclose(selector.curve_, curve)
    assert selector.transform(X).shape[1] == np.argmax(curve) + 1


def test_constants_and_copies_come_last(discrete):
    X, y = discrete
    selector = MRMRSelector().fit(np.c_[np.ones(600), X, 3 * X[:, 7] + 1, -X[:, 6]], y)
    assert set(selector.order_[-3:]) == {0, 9, 10}
    np.testing.assert_array_equal(selector.support_[1:9], MRMRSelector().fit(X, y).support_)
    assert MRMRSelector().fit(np.ones((600, 3)), y).n_features_ == 1


def test_timesteps_are_pooled_and_names_follow():
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1], 50)
    X = rng.normal(size=(100, 4, 3)) + np.array([0, 0, 50]) * y[:, None, None]
    selector = MRMRSelector(1).fit(X, y)
    assert selector.relevance_[2] == pytest.approx(1)
    assert list(selector.get_feature_names_out(["a", "b", "c"])) == ["c"]
    np.testing.assert_array_equal(selector.transform(X), X[..., 2:])
