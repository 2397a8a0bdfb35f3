import numpy as np
import pandas as pd
import pytest
import torch
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from lightgbm import LGBMClassifier
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import HistGradientBoostingClassifier, VotingClassifier
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC
from skorch import NeuralNetClassifier

import skleep as sk
from skleep import STAGES, CascadeClassifier, LSTMClassifier, MRMRSelector, SkleepWarning
from tests.helpers import blobs, extractor, linear, tiny_lstm


def priors(counts, **params):
    """A cascade whose slots answer with the class frequencies, which are known exactly."""
    y = np.repeat(list(counts), list(counts.values()))
    cascade = CascadeClassifier(DummyClassifier(), DummyClassifier(), **params)
    return cascade.fit(np.zeros((len(y), 1)), y)


class LastStep(ClassifierMixin, BaseEstimator):
    """Takes sequences, and has no tag that says so."""

    def fit(self, X, y):
        self.model_ = linear().fit(X[:, -1, :], y)
        self.classes_ = self.model_.classes_
        return self

    def predict(self, X):
        return self.model_.predict(X[:, -1, :])


class Spy(DummyClassifier):
    def fit(self, X, y, sample_weight=None, groups=None):
        self.seen_ = X, y, sample_weight, groups
        return super().fit(X, y)


def test_probabilities_multiply_and_fine_sees_only_the_pair():
    cascade = priors({"W": 2, "N1": 1, "N2": 3, "N3": 1, "REM": 3})
    np.testing.assert_allclose(cascade.predict_proba([[0]]), [[0.1, 0.3, 0.1, 0.3, 0.2]])
    assert list(cascade.classes_[cascade.slot_classes_[1]]) == ["N1", "REM"]
    assert len(cascade.coarse_.classes_) == 4


@pytest.mark.parametrize(("threshold", "stage"), [(0.7, "REM"), (0.75, "REM"), (0.76, "N1")])
def test_rem_is_called_when_it_reaches_the_threshold(threshold, stage):
    assert priors({"W": 1, "N1": 1, "REM": 3}, threshold=threshold).predict([[0]])[0] == stage


@pytest.mark.parametrize(("routing", "stage"), [("hard", "N1"), ("soft", "N2")])
def test_soft_routing_can_leave_the_pair(routing, stage):
    assert priors({"N1": 3, "REM": 3, "N2": 4}, routing=routing).predict([[0]])[0] == stage


def test_a_fold_without_one_or_both_merged_stages():
    assert priors({"REM": 3, "N2": 1}).predict([[0]])[0] == "REM"
    assert priors({"REM": 3, "N1": 1}).predict([[0]])[0] == "REM"
    with pytest.warns(SkleepWarning, match="merge="):
        assert priors({"W": 3, "N2": 1}).predict([[0]])[0] == "W"


@pytest.mark.parametrize(
    "slot",
    [
        SVC(),
        LastStep(),
        sk.DendrogramSVM(),
        LGBMClassifier(n_estimators=20, min_child_samples=3, verbose=-1, n_jobs=1),
        GridSearchCV(
            make_pipeline(FunctionTransformer(), linear()), {"logisticregression__C": [1]}
        ),
        GridSearchCV(make_pipeline(SMOTE(), MRMRSelector(5), SVC()), {"smote__k_neighbors": [2]}),
        VotingClassifier([("a", tiny_lstm()), ("b", linear())], voting="soft"),
        make_pipeline(MRMRSelector(5), LogisticRegression()),
        make_pipeline(RandomUnderSampler(), LogisticRegression()),
        make_pipeline(SMOTE(), LSTMClassifier((8,), learning_rate=0.03, max_epochs=4)),
    ],
)
def test_any_classifier_fits_either_slot_on_sequences(slot):
    X, y = blobs()
    assert CascadeClassifier(slot, slot, random_state=0).fit(X, y).score(X, y) > 0.95


def test_the_default_is_the_papers():
    cascade = CascadeClassifier(random_state=0).fit(*blobs())
    assert (cascade.coarse_[-1].hidden, cascade.fine_[-1].hidden) == ((101,), (125, 98))
    assert cascade.score(*blobs()) > 0.9


@pytest.mark.parametrize("kind", ["convolutional", "dense"])
def test_a_plain_skorch_net_gets_the_shape_that_it_takes(kind):
    def net(n_classes):
        layers = [torch.nn.Conv1d(3, 3, 1), torch.nn.Flatten()] * (kind == "convolutional")
        module = torch.nn.Sequential(*layers, torch.nn.Linear(15, n_classes))
        loss = torch.nn.CrossEntropyLoss
        return NeuralNetClassifier(
            module, criterion=loss, lr=0.2, max_epochs=60, train_split=None, verbose=0
        )

    X, y = blobs()
    torch.manual_seed(0)
    X = X.astype(np.float32)
    assert CascadeClassifier(net(4), net(2)).fit(X, y).score(X, y) > 0.9


def test_slots_get_names_nan_and_signal(nights):
    X, y = blobs()
    table = pd.DataFrame(X[:, 0], columns=STAGES).assign(note="text")
    by_name = make_pipeline(make_column_transformer(("passthrough", list(STAGES))), linear())
    assert CascadeClassifier(by_name, by_name).fit(table, y).score(table, y) > 0.9

    X[::7, 0] = np.nan
    boosted = HistGradientBoostingClassifier(max_iter=20, min_samples_leaf=3)
    assert CascadeClassifier(boosted, boosted).fit(X, y).score(X, y) > 0.9

    signals, stages = sk.EDFEpocher().fit_transform(nights[0]), nights[1]
    slot = make_pipeline(extractor(), linear())
    features = extractor().fit_transform(signals)
    np.testing.assert_allclose(
        CascadeClassifier(slot, slot).fit(signals, stages).predict_proba(signals),
        CascadeClassifier(linear(), linear()).fit(features, stages).predict_proba(features),
    )


@pytest.mark.parametrize("routing", [False, True])
def test_slots_get_contiguous_codes_and_their_rows_metadata(routing):
    X, y = blobs()
    weights, groups, pair = np.arange(110.0), np.arange(110) % 4, np.isin(y, ["N1", "REM"])
    with config_context(enable_metadata_routing=routing):
        spy = Spy().set_fit_request(sample_weight=True, groups=True) if routing else Spy()
        cascade = CascadeClassifier(spy, make_pipeline(MRMRSelector(2), spy))
        cascade.fit(X[:, 0], y, sample_weight=weights, groups=groups)
    for slot, rows, n_codes in ((cascade.coarse_, slice(None), 4), (cascade.fine_[-1], pair, 2)):
        assert set(slot.seen_[1]) == set(range(n_codes))
        np.testing.assert_array_equal(slot.seen_[2:], [weights[rows], groups[rows]])


def test_groups_reach_a_search_and_stop_at_a_sampler():
    X, y = blobs()
    search = GridSearchCV(linear(), {"C": [1]}, cv=GroupKFold(3), error_score="raise")
    cascade = CascadeClassifier(search, make_pipeline(SMOTE(), tiny_lstm()))
    assert cascade.fit(X, y, groups=np.arange(110) % 3).coarse_[-1].n_splits_ == 3


def test_weights_are_never_dropped():
    X, y = blobs()
    with pytest.raises(ValueError, match="KNeighborsClassifier takes no sample_weight"):
        CascadeClassifier(KNeighborsClassifier(), linear()).fit(X, y, sample_weight=np.ones(110))
    with config_context(enable_metadata_routing=True), pytest.raises(UnsetMetadataPassedError):
        CascadeClassifier(linear(), linear()).fit(X, y, sample_weight=np.ones(110))


def test_a_slots_parameters_still_name_stages():
    X, y = blobs(distance=1)
    X, pair = X[:, 0], np.isin(y, ["N1", "REM"])
    weighted = linear(class_weight={"REM": 7, "N3": 2})
    by_hand = linear(class_weight={"REM": 7}).fit(X[pair], y[pair])
    np.testing.assert_allclose(
        CascadeClassifier(linear(), weighted).fit(X, y).fine_.coef_, by_hand.coef_
    )
    sampled = make_pipeline(RandomUnderSampler(sampling_strategy={"REM": 5}), DummyClassifier())
    assert CascadeClassifier(linear(), sampled).fit(X, y).fine_[-1].class_prior_[1] == 5 / 15


def test_a_frozen_slot_keeps_its_own_labels():
    X, y = blobs()
    X, pair = X[:, 0], np.isin(y, ["N1", "REM"])
    frozen = FrozenEstimator(linear().fit(X[pair], y[pair]))
    np.testing.assert_allclose(
        CascadeClassifier(linear(), frozen).fit(X, y).predict_proba(X),
        CascadeClassifier(linear(), linear()).fit(X, y).predict_proba(X),
    )
    with pytest.raises(ValueError, match="fine classifier was fitted on"):
        CascadeClassifier(linear(), FrozenEstimator(linear().fit(X, y))).fit(X, y)


def test_the_default_slots_can_be_tuned():
    grid = {"coarse__lstmclassifier__hidden": [(3,)], "fine__lstmclassifier__max_epochs": [1]}
    cascade = CascadeClassifier()
    assert set(grid) <= set(cascade.get_params())
    best = GridSearchCV(cascade, grid, cv=2).fit(*blobs()).best_estimator_
    assert (best.coarse_[-1].hidden, len(best.fine_[-1].history_)) == ((3,), 1)
    assert clone(cascade).coarse is None


def test_feature_names_reach_through_a_slot():
    X, y = blobs()
    slot = CascadeClassifier(make_pipeline(MRMRSelector(1), linear()), linear()).fit(X, y).coarse_
    [kept] = np.array(STAGES)[slot[0].get_support()]
    assert list(slot[:-1].get_feature_names_out(STAGES)) == [f"{kept}_t{t}" for t in range(3)]


@pytest.mark.parametrize(
    "model",
    [sk.DendrogramSVM(), sk.ClassifierBank(SVC()), sk.AutoencoderClassifier(), sk.LogScaler()],
)
def test_the_error_for_sequences_points_to_flattening(model):
    with pytest.raises(ValueError, match="FlattenTimesteps"):
        model.fit(*blobs())


class Counting(LogisticRegression):
    def predict_proba(self, X):
        self.asked_ = len(X)
        return super().predict_proba(X)


def test_the_second_classifier_is_asked_only_about_the_epochs_routed_to_it():
    y = np.repeat(STAGES, 10)
    X = 10 * (y[:, None] == np.array(STAGES))
    cascade = CascadeClassifier(LogisticRegression(), Counting()).fit(X, y)
    assert list(cascade.predict(X)) == list(y)
    assert cascade.fine_.asked_ == 20
    assert list(cascade.predict(X[:10])) == ["W"] * 10
