import numpy as np
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.preprocessing import StandardScaler

from skleep import PerTimestep, TimestepCorrSelector


@pytest.fixture
def planted():
    """Features that each of the thesis's steps should remove, and two that should stay."""
    rng = np.random.default_rng(0)
    y = np.repeat(["W", "N2", "N3"], 200)

    def marks(stage, spread=0.3):
        return (y == stage)[:, None] + spread * rng.normal(size=(600, 4))

    good = marks("W")
    columns = {
        "constant": np.full((600, 4), 0.1),
        "wide": 100 * marks("N3"),
        "irrelevant": rng.normal(size=(600, 4)),
        "noisier copy": -good + 0.2 * rng.normal(size=(600, 4)),
        "good": good,
        "half the time": np.where([1, 1, 0, 0], marks("N3"), rng.normal(size=(600, 4))),
        "middle class": marks("N2"),
    }
    return np.stack(list(columns.values()), -1), y, list(columns)


def test_each_step_removes_its_feature(planted):
    X, y, names = planted
    selector = TimestepCorrSelector().fit(X, y)
    assert list(selector.get_feature_names_out(names)) == ["good", "middle class"]
    assert list(selector.frequency_) == [0, 0, 0, 0, 1, 0.5, 1]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (0, "constant"),
        (1, "max_class_std=5"),
        (2, r"min_relevance=0\.3"),
        (5, r"min_timesteps=0\.75"),
    ],
)
def test_says_what_removed_the_last_feature(planted, column, message):
    X, y, _ = planted
    with pytest.raises(ValueError, match=message):
        TimestepCorrSelector().fit(X[..., [0, column]], y)


def test_per_timestep_pools_timesteps_and_labels(planted):
    X, y, names = planted
    X = X[..., 1:]
    scaled = PerTimestep(StandardScaler()).fit_transform(X)
    np.testing.assert_allclose(scaled, (X - X.mean((0, 1))) / X.std((0, 1)))
    best = PerTimestep(SelectKBest(k=1)).fit(X[..., 1:4], y)
    assert list(best.get_feature_names_out(names[2:5])) == ["good"]
