"""`set_output` and the global `transform_output` work, or are ignored."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

import skleep as sk
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, extractor, front, linear, stager, tiny_lstm

FLAT = {
    "extractor": make_pipeline(sk.EDFEpocher(), sk.BandFilter(), extractor()),
    "distances": make_pipeline(sk.EDFEpocher(), sk.DistanceFeatures()),
    "hilbert": make_pipeline(sk.EDFEpocher(), sk.HilbertHuangFeatures("fixed")),
    "context": sk.NightContext(front()),
    "selected": make_pipeline(front(), sk.PerTimestep(StandardScaler()), sk.MRMRSelector(2)),
    "union": make_union(front(), make_pipeline(sk.EDFEpocher("Pz-Oz"), extractor())),
}


@pytest.mark.parametrize("name", FLAT)
def test_tables_have_names_and_the_rows_labels(name, nights):
    X, y = nights[0][30:5:-1], nights[1][30:5:-1]
    plain = clone(FLAT[name])
    values = plain.fit_transform(X, y)
    expected = pd.DataFrame(values, X.index, plain.get_feature_names_out().tolist())
    chosen = clone(FLAT[name]).set_output(transform="pandas").fit_transform(X, y)
    with config_context(transform_output="pandas"):
        by_config = clone(FLAT[name]).fit_transform(X, y)
    for found in (chosen, by_config):
        pd.testing.assert_frame_equal(found, expected, check_column_type=False)


def test_sequences_stay_arrays_until_they_are_flattened(nights):
    X, y, _ = nights
    steps = sk.EDFEpocher(), extractor(10), sk.PerTimestep(StandardScaler()), sk.MRMRSelector(2)
    with config_context(transform_output="pandas"):
        assert make_pipeline(*steps).fit_transform(X, y).shape == (len(X), 3, 2)
        assert make_pipeline(*steps, tiny_lstm()).fit(X, y).predict(X).shape == y.shape
        flattening = make_pipeline(*steps[:2], sk.FlattenTimesteps())
        flat = flattening.fit_transform(X).set_axis(flattening.get_feature_names_out(), axis=1)
    sequences = make_pipeline(*steps[:2]).fit_transform(X)
    np.testing.assert_array_equal(flat["hjorth_complexity_t2"], sequences[:, 2, 1])


@DOUBTS_ARE_TESTED_ELSEWHERE
def test_score_does_not_depend_on_the_configuration(nights):
    X, y, _ = nights
    night, plain = X["recording"][0], stager(linear()).fit(X, y)
    with config_context(transform_output="pandas"):
        named = stager(linear()).fit(X, y)
        bundled, inside = sk.score(night), sk.score(night, model=plain)
    assert bundled == sk.score(night)
    assert list(inside) == list(sk.score(night, model=named)) == list(plain.predict(X[:80]))
