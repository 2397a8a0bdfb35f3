import numpy as np
import pytest
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from skleep import STAGES, CascadeClassifier, LSTMClassifier, MRMRSelector, SkleepWarning


def priors(counts, **params):
    """A cascade whose slots answer with the class frequencies, which are known exactly."""
    y = np.repeat(list(counts), list(counts.values()))
    cascade = CascadeClassifier(DummyClassifier(), DummyClassifier(), **params)
    return cascade.fit(np.zeros((len(y), 1)), y)


def blobs():
    y = np.repeat(STAGES, [20, 10, 40, 20, 20])
    marks = 4.0 * (y[:, None, None] == np.array(STAGES))
    return marks + np.random.default_rng(0).normal(size=(110, 3, 5)), y


def test_probabilities_multiply_and_fine_sees_only_the_pair():
    cascade = priors({"W": 2, "N1": 1, "N2": 3, "N3": 1, "REM": 3})
    np.testing.assert_allclose(cascade.predict_proba([[0]]), [[0.1, 0.3, 0.1, 0.3, 0.2]])
    assert list(cascade.fine_.classes_) == ["N1", "REM"]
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
