"""Every public estimator goes through scikit-learn's checks, or through ours for signal."""

import pickle

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import skleep as sk
from tests.helpers import PROBABILITY_ATOL, front

QUICK = {"learning_rate": 0.05, "max_epochs": 3}
QUICK_NIGHT = {"hidden": 8, "n_networks": 1, "n_updates": 25, "crop": 32, "random_state": 0}


class MergingTwo(sk.CascadeClassifier):
    """The checks' labels vary, so this merges whichever two come first."""

    def _merged_classes(self, labels):
        return list(range(min(2, len(labels.labels))))

    def fit(self, X, y, *, sample_weight=None):
        super().fit(X, y, sample_weight=sample_weight)
        assert (self.fine_ is not None) == (len(self.classes_) > 1)
        return self


def expected_failures(estimator):
    if isinstance(estimator, sk.DendrogramSVM):
        reason = "SVC, which fails it too, takes gamma from the rows and not from their weights"
        return {"check_sample_weight_equivalence_on_dense_data": reason}
    if isinstance(estimator, MergingTwo) and isinstance(estimator.fine, sk.LSTMClassifier):
        reason = "The second slot gets too few rows to merge copies, and float32 sums then differ"
        return {"check_sample_weight_equivalence_on_dense_data": reason}
    return {}


ON_ARRAYS = [
    sk.MRMRSelector(),
    # The checks' features are noise, so none would pass a threshold of relevance.
    sk.TimestepCorrSelector(min_relevance=0, max_class_std=np.inf),
    sk.NearZeroVarianceSelector(),
    sk.SimilaritySelector(),
    sk.RankSelector(max_features=3),
    sk.SequentialSelector(n_subsets=3, random_state=0),
    sk.LogScaler(),
    sk.SparseAutoencoder((3, 2), max_epochs=1),
    sk.AutoencoderClassifier(
        sk.SparseAutoencoder((6,), max_epochs=1), learning_rate=0.1, max_epochs=4
    ),
    sk.DendrogramSVM(),
    sk.ClassifierBank(LogisticRegression()),
    sk.PerTimestep(StandardScaler()),
    sk.LSTMClassifier((8,), **QUICK),
    sk.FlattenTimesteps(),
    MergingTwo(sk.LSTMClassifier((8,), **QUICK), sk.LSTMClassifier((8,), **QUICK)),
    MergingTwo(LogisticRegression(), LogisticRegression()),
]


ON_TABLES = [
    make_pipeline(
        sk.EDFEpocher("Fpz-Cz"),
        sk.BandFilter(),
        sk.FeatureExtractor(window=10),
        sk.PerTimestep(StandardScaler()),
        sk.CascadeClassifier(
            make_pipeline(sk.MRMRSelector(), sk.LSTMClassifier((8,), **QUICK)),
            make_pipeline(sk.TimestepCorrSelector(0, 0.9, 0.3), LogisticRegression()),
            random_state=0,
        ),
    ),
    make_pipeline(sk.NightContext(front()), StandardScaler(), LogisticRegression()),
    make_pipeline(
        sk.EDFEpocher(), sk.HilbertHuangFeatures(), StandardScaler(), LogisticRegression()
    ),
    make_pipeline(
        sk.EDFEpocher(["Fpz-Cz", "horizontal"]),
        sk.NLMSFilter(),
        sk.ECGFilter(),
        sk.ArtifactDetector(power_line=None, max_bad=1),
        sk.DistanceFeatures(),
        sk.LogScaler(),
        LogisticRegression(max_iter=500),
    ),
    sk.HMMSmoother(make_pipeline(front(), StandardScaler(), LogisticRegression())),
    sk.NightAdapter(sk.NightSequenceClassifier(front(), **QUICK_NIGHT), front()),
    sk.CausalSequenceClassifier(front(), **QUICK_NIGHT),
    sk.SignalSequenceClassifier(
        None, "Fpz-Cz", context=5, batch_size=4, max_epochs=4, random_state=0
    ),
    sk.PretrainedStager(),
    sk.FineTunedStager(),
]


def test_no_public_estimator_is_left_out():
    def parts(estimator):
        return {type(part) for part in [estimator, *estimator.get_params().values()]}

    public = [getattr(sk, name) for name in sk.__all__]
    estimators = {c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)}
    assert estimators <= set().union(*map(parts, ON_ARRAYS + ON_TABLES), {sk.StoredFeatures})


@parametrize_with_checks(ON_ARRAYS, expected_failed_checks=expected_failures)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ON_TABLES)
def test_rows_are_independent_and_pickling_keeps_them(estimator, nights):
    X, y, _ = nights
    model = clone(estimator).fit(X, y)
    whole = model.predict_proba(X)
    restored = pickle.loads(pickle.dumps(model))
    for rows in (np.random.default_rng(0).permutation(len(X))[:40], [7], [100, 7, 100]):
        np.testing.assert_allclose(
            restored.predict_proba(X.iloc[rows]), whole[rows], atol=PROBABILITY_ATOL
        )


def test_grid_search_in_two_processes(nights):
    X, y, groups = nights
    search = GridSearchCV(
        make_pipeline(ON_TABLES[0]),
        {"pipeline": ON_TABLES},
        cv=GroupKFold(2),
        n_jobs=2,
        error_score="raise",
        refit=False,
    ).fit(X, y, groups=groups)
    assert search.cv_results_["mean_test_score"].min() > np.mean(y == "N2")


def test_stored_features_under_grid_search(nights):
    X, y, groups = nights
    table = X[["recording", "onset"]].assign(is_n2=y == "N2")
    model = make_pipeline(sk.StoredFeatures(table), LogisticRegression())
    search = GridSearchCV(model, {"logisticregression__C": [1, 9]}, cv=GroupKFold(2), n_jobs=2)
    restored = pickle.loads(pickle.dumps(search.fit(X, y, groups=groups)))
    np.testing.assert_array_equal(restored.predict(X[::-1]) == "N2", y[::-1] == "N2")
