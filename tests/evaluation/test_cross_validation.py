import numpy as np
import pytest
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier

from skleep import InputError, evaluate
from skleep.evaluation.calibration import calibration

# The only feature is who the sleeper is, and neighbouring sleepers have opposite labels.
GROUPS = np.repeat(np.arange(6), 10)
X, Y = GROUPS[:, None] ** 2.0, np.where(GROUPS % 2, "W", "N2")


def test_only_the_epoch_wise_protocol_rewards_knowing_the_sleeper():
    leaky = evaluate(KNeighborsClassifier(1), X, Y, GROUPS, cv="epoch")
    honest = evaluate(KNeighborsClassifier(1), X, Y, GROUPS, folds=6)
    assert (leaky.protocol, leaky.pooled.accuracy) == ("epoch-wise", 1)
    assert (honest.protocol, honest.pooled.accuracy) == ("subject-wise", 0)
    assert "epoch-wise" in str(leaky)
    assert honest.per_night["n_epochs"].tolist() == [10] * 6


def test_too_few_subjects():
    assert evaluate(KNeighborsClassifier(1), X, Y, GROUPS, folds=7).protocol == "epoch-wise"
    with pytest.raises(InputError, match="need 7 subjects, and there are 6"):
        evaluate(KNeighborsClassifier(1), X, Y, GROUPS, cv="subject", folds=7)


@pytest.mark.parametrize(("folds", "protocol"), [(3, "subject-wise"), (4, "epoch-wise")])
def test_the_protocol_is_read_from_the_splits(folds, protocol):
    assert evaluate(KNeighborsClassifier(1), X, Y, GROUPS, cv=KFold(folds)).protocol == protocol


def test_calibration_worked_by_hand():
    figures = calibration(np.array([0.95] * 4 + [0.55]), np.array([1.0, 1, 1, 0, 1]))
    assert figures["calibration_error"] == pytest.approx(0.8 * 0.2 + 0.2 * 0.45)
    assert figures["accuracy_confident_80"] == 0.75
