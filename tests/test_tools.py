"""Inside each of scikit-learn's tools, a classifier is the model that it is when fitted by hand."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline

import skleep as sk
from skleep.recipes.names import RECIPES
from tests.helpers import (
    ASSUMED,
    DOUBTS_ARE_TESTED_ELSEWHERE,
    PROBABILITY_ATOL,
    TINY_NIGHT,
    front,
    linear,
    shortened,
    stager,
    tiny_lstm,
)

pytestmark = pytest.mark.filterwarnings(ASSUMED, "ignore:At 100 Hz these artefacts")

WEIGHTS = {"N1": 9, "W": 0.2}
CASCADE = sk.CascadeClassifier(linear(class_weight=WEIGHTS), tiny_lstm(class_weight={"REM": 5}))
SEQUENCE = sk.NightSequenceClassifier(front(), class_weight=WEIGHTS, **TINY_NIGHT)
CLASSIFIERS = {
    "lstm": stager(tiny_lstm(class_weight=WEIGHTS)),
    "autoencoder classifier": stager(
        sk.AutoencoderClassifier(
            sk.SparseAutoencoder((4,), max_epochs=1),
            class_weight=WEIGHTS,
            max_epochs=2,
            random_state=0,
        )
    ),
    "cascade classifier": stager(CASCADE),
    "bank": stager(sk.ClassifierBank(CASCADE)),
    "dendrogram": stager(sk.DendrogramSVM()),
    "wake baseline": make_pipeline(
        sk.EDFEpocher(), sk.DistanceFeatures(), sk.LogScaler(), linear()
    ),
    "sequence classifier": SEQUENCE,
    "causal classifier": sk.CausalSequenceClassifier(
        front(), class_weight=WEIGHTS, hidden=8, n_networks=1, n_updates=25, crop=32, random_state=0
    ),
    "signal classifier": sk.SignalSequenceClassifier(
        context=3, batch_size=2, max_epochs=1, class_weight=WEIGHTS, random_state=0
    ),
    "smoother": sk.HMMSmoother(stager(CASCADE)),
    "adapter": sk.NightAdapter(SEQUENCE, front()),
    "pretrained": sk.PretrainedStager(),
    "fine-tuned": sk.FineTunedStager(),
}
# What makes a recipe quick enough to be fitted a dozen times.
QUICK = {
    "max_epochs": 1,
    "n_updates": 25,
    "n_estimators": 5,
    "n_subsets": 3,
    "max_features": 3,
    "hidden": 4,
    "context": 3,
}


def model_named(name, cache):
    if name in CLASSIFIERS:
        return CLASSIFIERS[name]
    recipe = shortened(sk.make_recipe(name, channels="Fpz-Cz", cache=cache, random_state=0))
    last_names = {path: path.rpartition("__")[2] for path in recipe.get_params()}
    quick = {path: QUICK[last] for path, last in last_names.items() if last in QUICK}
    return recipe.set_params(**{p: v for p, v in quick.items() if "autoencoder__hidden" not in p})


def test_no_classifier_is_left_out():
    public = (getattr(sk, name) for name in sk.__all__)
    estimators = [c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)]
    parts = {type(p) for m in CLASSIFIERS.values() for p in [m, *m.get_params().values()]}
    assert {c for c in estimators if hasattr(c, "predict")} <= parts


@pytest.mark.parametrize("name", [*CLASSIFIERS, *RECIPES])
@DOUBTS_ARE_TESTED_ELSEWHERE
def test_the_same_model_inside_as_outside(name, nights, tmp_path):
    X, y, groups = (part[:160] for part in nights)
    model = model_named(name, tmp_path / "cache")
    assert is_classifier(model)
    first, second = np.flatnonzero(groups == groups[0]), np.flatnonzero(groups != groups[0])
    train, test, splits = X.iloc[first], X.iloc[second], [(first, second), (second, first)]
    by_hand = clone(model).fit(train, y[first]).predict_proba(test)

    def assert_same(found):
        np.testing.assert_allclose(found, by_hand, atol=1e-6)

    assert_same(cross_val_predict(model, X, y, cv=splits, method="predict_proba")[second])

    vote = VotingClassifier([("only", model)], voting="soft").fit(train, y[first])
    assert_same(vote.predict_proba(test))

    everything = [(np.arange(len(first)),) * 2]
    stack = StackingClassifier([("only", model)], linear(), cv=everything).fit(train, y[first])
    assert_same(stack.transform(test))

    for ensemble in (True, False):
        calibrated = CalibratedClassifierCV(model, cv=everything, ensemble=ensemble).fit(
            train, y[first]
        )
        assert_same(calibrated.calibrated_classifiers_[0].estimator.predict_proba(test))

    search = GridSearchCV(model, {}, cv=everything, scoring="neg_log_loss", error_score="raise")
    assert_same(search.fit(train, y[first]).predict_proba(test))

    sk.save_model(vote, "vote.skleep")
    scored = sk.score(test["recording"].iloc[0], model="vote.skleep")
    np.testing.assert_allclose(scored.probabilities[vote.classes_], by_hand, atol=PROBABILITY_ATOL)
