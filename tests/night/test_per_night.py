import numpy as np
import pytest
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from skleep import BandFilter, EDFEpocher, FeatureExtractor, PerNight


def steps(**params):
    features = FeatureExtractor(window=None, **params)
    return [("epochs", EDFEpocher()), ("filter", BandFilter()), ("features", features)]


def test_equals_a_plain_pipeline_on_shuffled_rows(nights):
    X = nights[0].sample(50, random_state=0)
    ours, plain = PerNight(steps()), Pipeline(steps())
    np.testing.assert_array_equal(ours.fit_transform(X), plain.fit_transform(X))
    assert list(ours.get_feature_names_out()) == list(plain.get_feature_names_out())


def test_a_step_that_learns_is_refused(nights):
    with pytest.raises(ValueError, match=r"StandardScaler learns.*after the PerNight"):
        PerNight([*steps(), ("scale", StandardScaler())]).fit(nights[0])


def test_refit_scales_each_row_by_its_own_whole_night(nights):
    X = nights[0]
    night = Pipeline(steps()).fit_transform(X[80:160]).astype(float)
    scaled = PerNight([*steps(), ("scale", StandardScaler())], refit=True).fit(X[:5])
    expected = (night[20] - night.mean(0)) / night.std(0)
    np.testing.assert_allclose(scaled.transform(X.iloc[[100, 3]])[0], expected, atol=1e-4)
