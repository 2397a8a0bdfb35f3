"""RobustSleepNet in torch, and training from its makers' weights."""

import numpy as np
import pytest
import torch

import skleep as sk
from skleep.night.robustsleepnet.module import RobustSleepNet, renamed
from skleep.staging.models.robustsleepnet import load_checkpoints
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, PROBABILITY_ATOL, table_of, write_edf

UNTRAINED = {"start": "robustsleepnet", "learning_rate": 0, "max_epochs": 1, "batch_size": 1}


def test_it_equals_its_makers_outputs(real_weights):
    with np.load(real_weights / "reference/robustsleepnet.npz") as reference:
        signal = torch.tensor(reference["scaled_60hz"]).float().view(2, 21, 1800).transpose(0, 1)
        for name, checkpoint in load_checkpoints("robustsleepnet").items():
            module = RobustSleepNet(5).eval()
            module.load_state_dict({k: torch.tensor(v) for k, v in renamed(checkpoint).items()})
            for which, channels in (("first", 1), ("both", 2)):
                found = module(signal[None, :, :channels])[0].softmax(-1).detach()
                np.testing.assert_allclose(found, reference[f"{name}_{which}"], atol=1e-3)
    assert sum(weight.numel() for weight in module.parameters()) == 180_343


@DOUBTS_ARE_TESTED_ELSEWHERE
@pytest.mark.parametrize("checkpoint", ["", ":mesa"])
def test_it_starts_as_the_checkpoint_scores(random_weights, nights, eeg, checkpoint):
    night = write_edf("a.edf", {"Fpz-Cz": eeg[300_000:][: 21 * 3000]})
    settings = UNTRAINED | {"start": f"robustsleepnet{checkpoint}"}
    model = sk.SignalSequenceClassifier(**settings).fit(*nights[:2])
    expected = sk.score(night, model=f"robustsleepnet{checkpoint or ':sleep_edf'}").probabilities
    found = model.predict_proba(table_of(night, np.arange(21) * 30))
    np.testing.assert_allclose(found, expected[model.classes_], atol=PROBABILITY_ATOL)


def test_a_coarser_stage_starts_from_the_mean_of_its_parts(random_weights, nights):
    X, y, _ = nights
    labels = np.select([y == "W", y == "REM"], [0, 2], 1)
    model = sk.SignalSequenceClassifier(stage_names=["W", "NREM", "REM"], **UNTRAINED)
    theirs = load_checkpoints("robustsleepnet")["sleep_edf"]["classifier.bias"]
    found = model.fit(X, labels).weights_["classifier.bias"]
    assert found == pytest.approx([theirs[0], theirs[1:4].mean(), theirs[4]])


def test_what_the_checkpoint_cannot_learn_from_is_refused(random_weights, nights):
    X, y, _ = nights
    model = sk.SignalSequenceClassifier(**UNTRAINED)
    with pytest.raises(sk.InputError, match="epochs of 30 s, and these last 10 s"):
        model.fit(X.assign(duration=10), y)
    with pytest.raises(sk.InputError, match="the labels are 'apnoea', 'calm'"):
        model.fit(X, np.where(y == "W", "calm", "apnoea"))


def test_an_evaluation_knows_what_the_checkpoint_has_seen(random_weights, eeg):
    paths = [write_edf(f"ST70{n}1J0-PSG.edf", {"Fpz-Cz": eeg[n:][:60_000]}) for n in (1, 2)]
    X, y, groups = sk.load_epochs([(path, sk.Hypnogram(["W", "N2"] * 10)) for path in paths])
    model = sk.SignalSequenceClassifier(**UNTRAINED)
    assert sk.evaluate(model, X, y, groups, folds=2).protocol == "subject-wise"
    with pytest.warns(sk.SkleepWarning, match="trained on Sleep-EDF"):
        sk.evaluate(model.set_params(start="robustsleepnet:mesa"), X, y, groups, folds=2)
