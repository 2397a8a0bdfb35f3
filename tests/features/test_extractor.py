import tracemalloc

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from skleep import BandFilter, EDFEpocher, FeatureExtractor, InputError, SkleepWarning
from skleep.features.catalogue import FAMILIES
from tests.helpers import noise, tone


@pytest.mark.parametrize("family", FAMILIES)
def test_flat_and_clipped_signal_is_finite(family):
    step = np.r_[noise(10), np.full(2000, 0.1)]
    X = np.array([np.zeros(3000), np.full(3000, 0.1), np.sign(tone(0.2)) * 200, step])
    for front in ([], [BandFilter(sfreq=100)]):
        features = make_pipeline(*front, FeatureExtractor(family, window=5, sfreq=100))
        assert np.abs(features.fit_transform(X)).max() < np.finfo(np.float32).max


def test_a_constant_has_no_shape_and_no_spectrum():
    extractor = FeatureExtractor(sfreq=100)
    window = extractor.fit_transform(np.full((1, 3000), 0.1))[0, 0]
    nonzero = set(extractor.get_feature_names_out()[window != 0])
    assert nonzero == {"mean", "abs_max", "median", "rms", "arv"}


@pytest.mark.parametrize(
    ("params", "shape"),
    [
        ({"window": 5, "overlap": 0.5}, (2, 11, 55)),
        ({"window": None}, (2, 55)),
        ({"features": ["hjorth", "relative_power"], "bands": {"slow": (1, 4)}}, (2, 30, 3)),
    ],
)
def test_shapes(params, shape):
    X = noise(60).reshape(2, 3000)
    assert FeatureExtractor(**params, sfreq=100).fit_transform(X).shape == shape


def test_channels_follow_one_another_and_are_named(nights):
    def front(channels):
        return make_pipeline(EDFEpocher(channels), BandFilter(), FeatureExtractor())

    X, both = nights[0][:3], front(["Fpz-Cz", "Pz-Oz"])
    np.testing.assert_array_equal(both.fit_transform(X)[..., 55:], front("Pz-Oz").fit_transform(X))
    assert list(both.get_feature_names_out()[[0, 62]]) == ["Fpz-Cz:peak_to_peak", "Pz-Oz:rms"]


def test_own_functions():
    def rate(windows, sfreq):
        return {"rate": np.full(windows.shape[:2], sfreq)}

    X = noise(30)[None]
    extractor = FeatureExtractor([np.std, rate, lambda w: w[..., 0]], window=None, sfreq=100)
    np.testing.assert_allclose(extractor.fit_transform(X), [[X.std(), 100, X[0, 0]]], rtol=1e-6)
    assert extractor.feature_names_ == ["std", "rate", "<lambda>"]
    with pytest.raises(ValueError, match="must reduce the last axis"):
        FeatureExtractor(lambda w: w.mean(), sfreq=100).fit(X)


def test_memory_follows_the_output():
    X = noise(30 * 2000).reshape(2000, 3000).astype(np.float32)
    extractor = FeatureExtractor(sfreq=100).fit(X)
    tracemalloc.start()
    features = extractor.transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < features.nbytes + X.nbytes


def test_wrong_parameters_and_input():
    X = noise(30)[None]
    with pytest.raises(ValueError, match="Did you mean 'michielli'"):
        FeatureExtractor("michieli", sfreq=100).fit(X)
    with pytest.raises(ValueError, match="another window"):
        FeatureExtractor(window=31, sfreq=100).fit(X)
    with pytest.raises(InputError, match="2 channels"):
        FeatureExtractor(sfreq=100).fit(X).transform(np.ones((1, 2, 3000)))
    with pytest.warns(SkleepWarning, match="empty, and give 0: gamma"):
        FeatureExtractor(sfreq=50).fit(X)
