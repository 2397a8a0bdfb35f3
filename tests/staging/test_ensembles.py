"""RobustSleepNet, "accurate" and lists of models, wherever a model is taken."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import skleep as sk
from skleep.cli import main
from tests.helpers import (
    PROBABILITY_ATOL,
    ROOT,
    kappa,
    linear,
    noise,
    raw_of,
    scored,
    stager,
    with_warnings,
    write_edf,
)

ROBUST = "robustsleepnet"
pytestmark = pytest.mark.filterwarnings("ignore::skleep.SkleepWarning")


def table(source, model, **options):
    return scored(source, model=model, **options)[0].probabilities.to_numpy()


def constant(*probabilities):
    return lambda raw: np.tile(probabilities, (round(raw.duration / 30), 1))


@pytest.fixture(scope="module")
def leads(eeg):
    return dict(zip(["C4-M1", "O2-M1", "E1-M2", "EMG Chin"], eeg.reshape(4, -1), strict=True))


def test_a_list_is_the_sharpened_geometric_mean(eeg):
    first, second = np.array([[0.6, 0.1, 0.1, 0.1, 0.1], [0.1, 0.0, 0.8, 0.1, 0.0]])
    found, _ = scored(raw_of(eeg[:9000], 100), model=[constant(*first), constant(*second)])
    expected = ((first + 0.01) * (second + 0.01)) ** (1.3 / 2)
    np.testing.assert_allclose(found.probabilities, [expected / expected.sum()] * 3)
    assert (found.stages.tolist(), found.disagreement.tolist()) == (["N2"] * 3, [True] * 3)


def test_accurate_is_the_list_of_its_two_members(random_weights, eeg):
    raw = raw_of(eeg, 100)
    ours, theirs, both = (scored(raw, model=m)[0] for m in ("bundled", ROBUST, "accurate"))
    np.testing.assert_array_equal(both.probabilities, table(raw, ["bundled", ROBUST]))
    np.testing.assert_array_equal(both.disagreement, ours.stages != theirs.stages)
    np.testing.assert_array_equal(table(raw, ["bundled"]), ours.probabilities)


def test_members_of_different_stage_sets_meet_in_the_coarsest(nights):
    X, y, _ = nights
    three = stager(linear()).fit(X, np.where(np.isin(y, ["W", "REM"]), y, "NREM"))
    path = X["recording"].iloc[0]
    found, _ = scored(path, model=[constant(0, 0.1, 0.8, 0.1, 0), three])
    assert list(found.probabilities) == ["W", "NREM", "REM"]
    np.testing.assert_array_equal(found.disagreement, scored(path, model=three)[0].stages != "NREM")


def test_lists_that_cannot_be_joined_say_why(nights):
    X, y, _ = nights
    shorter = stager(linear()).fit(X.assign(duration=20.0), y)
    with pytest.raises(sk.InputError, match="epochs of 30 and 20 s"):
        sk.score(X["recording"].iloc[0], model=["bundled", shorter])
    with pytest.raises(ValueError, match="empty list"):
        sk.score(X["recording"].iloc[0], model=[])


def test_every_eeg_and_eog_is_read_in_any_order_and_gain(random_weights, leads):
    path = write_edf("all.edf", leads)
    found, _ = scored(path, model=ROBUST)
    read = [name for name in leads if name != "EMG Chin"]
    np.testing.assert_array_equal(table(path, ROBUST, channels=read), found.probabilities)
    first, second = leads["C4-M1"], leads["O2-M1"]
    np.testing.assert_allclose(
        table(raw_of({"C3": first, "O1": second}, 100), ROBUST),
        table(raw_of({"C3": second / 2, "O1": 2 * first}, 100), ROBUST),
        atol=PROBABILITY_ATOL,
    )
    assert (
        np.abs(table(path, ROBUST, channels="C4-M1") - found.probabilities.to_numpy()).max() > 0.01
    )
    assert "'EMG Chin' is left out" in scored(path, model=ROBUST, channels=list(leads))[1]


@pytest.mark.parametrize("dead", ["C4-M1", "O2-M1", "E1-M2"])
@pytest.mark.parametrize("are_named", [False, True])
def test_a_dead_lead_is_left_out(random_weights, leads, dead, are_named):
    rest = {name: x for name, x in leads.items() if name not in (dead, "EMG Chin")}
    path = write_edf("dead.edf", rest | {dead: np.zeros_like(leads[dead])})
    found, said = scored(path, model=ROBUST, channels=[*rest, dead] if are_named else None)
    assert f"{dead!r} is flat" in said
    expected = table(write_edf("rest.edf", rest), ROBUST)
    np.testing.assert_allclose(found.probabilities, expected, atol=PROBABILITY_ATOL)


def test_an_eog_stages_nothing_alone(random_weights, leads):
    half = np.arange(len(leads["C4-M1"])) < 45 * 3000
    path = write_edf("half.edf", {"C4-M1": leads["C4-M1"] * half, "E1-M2": leads["E1-M2"]})
    for model in (ROBUST, "accurate"):
        assert np.flatnonzero(scored(path, model=model)[0].stages == "?").tolist() == [
            *range(45, 90)
        ]


@pytest.mark.parametrize("kind", [sk.PretrainedStager, sk.FineTunedStager])
@pytest.mark.parametrize("model", ["accurate", f"{ROBUST}:shhs", "list"])
def test_a_saved_stager_holds_its_weights(random_weights, nights, monkeypatch, kind, model):
    X, y, _ = nights
    if model == "list":
        sk.save_model(stager(linear()).fit(X, y), "member.skleep")
        model = ["member.skleep", "accurate"]
    fitted = clone(kind(model)).fit(X, y)
    path, expected = X["recording"].iloc[0], fitted.predict_proba(X[:80])
    sk.save_model(fitted, "saved.skleep")
    monkeypatch.delenv("SKLEEP_MODELS")
    shutil.rmtree(".cache")
    Path("member.skleep").unlink(missing_ok=True)
    found, _ = scored(path, model="saved.skleep")
    np.testing.assert_allclose(
        found.probabilities[list(fitted.classes_)], expected, atol=PROBABILITY_ATOL
    )
    assert (found.disagreement is None) == (model == f"{ROBUST}:shhs")


def test_a_review_starts_from_the_ensemble(random_weights, nights):
    path = nights[0]["recording"].iloc[0]
    review = sk.Review(path, model="accurate")
    expected, _ = scored(path, model="accurate")
    np.testing.assert_array_equal(review.hypnogram.stages, expected.stages)
    np.testing.assert_array_equal(review.hypnogram.disagreement, expected.disagreement)


def test_the_commands_take_an_ensemble(random_weights, simulated, nights, capsys):
    path, joined = nights[0]["recording"].iloc[0], f"bundled+{ROBUST}:mass"
    main(["score", str(path), "--model", joined, "--out", "out"])
    expected, _ = scored(path, model=joined.split("+"))
    written = pd.read_csv(next(Path("out").glob(f"{Path(path).stem}.csv")))
    assert written["disagreement"].tolist() == expected.disagreement.tolist()
    assert main(["train", str(simulated), "--from", joined, "--out", "tuned.skleep"]) == 0
    capsys.readouterr()
    assert main(["evaluate", str(simulated), "--model", f"accurate,{joined}", "--json"]) == 0
    assert joined in json.dumps(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize(
    ("name", "model", "is_unfair"),
    [
        ("ST7011J0-PSG", ROBUST, True),
        ("ST7011J0-PSG", "accurate", True),
        ("ST7011J0-PSG", f"{ROBUST}:sleep_edf", False),
        ("shhs1-200001", f"{ROBUST}:sleep_edf", True),
        ("shhs1-200001", f"{ROBUST}:shhs", False),
        ("night", ROBUST, False),
    ],
)
def test_a_cohort_that_was_learned_draws_a_warning(random_weights, nights, name, model, is_unfair):
    X, y, groups = (part[:80] for part in nights)
    X = X.assign(recording=shutil.copy(X["recording"].iloc[0], f"{name}.edf"))
    _, said = with_warnings(sk.evaluate, sk.PretrainedStager(model), X, y, groups)
    assert any("the checkpoint that never saw these" in text for text in said) == is_unfair


def test_torch_is_not_imported(real_weights):
    night = ROOT / "tests/data/five-minutes.edf"
    program = (
        f"import skleep, sys; skleep.score({str(night)!r}, model='accurate'); print(*sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    imported = set(result.stdout.decode().split())
    assert "skleep.weights.torch_format" in imported
    assert imported.isdisjoint({"torch", "numba", "mne", "pooch"})


def test_accurate_on_real_nights(real_weights, ucddb):
    found = [scored(raw_of(x), model="accurate") for x, _ in ucddb.values()]
    assert [(night.verdict, said) for night, said in found] == [("good", "")] * 2
    expert = np.concatenate([y for _, y in ucddb.values()])
    result = sk.agreement(expert, np.concatenate([night.stages for night, _ in found]))
    assert result.kappa >= 0.835
    confidence = np.concatenate([night.confidence for night, _ in found]).mean()
    # Four standard errors of an accuracy of 0.89 in 1,544 epochs.
    assert confidence == pytest.approx(result.accuracy, abs=0.032)


def test_noise_in_a_further_lead_does_no_harm(real_weights, ucddb):
    x, y = ucddb["018"]
    junk = noise(len(x) / 128, 128)
    path = write_edf("junk.edf", {"C3-M2": x, "O1-M2": junk, "E1-M2": junk[::-1]}, sfreq=128)
    assert kappa(y, scored(path, model="accurate")[0]) > 0.83


def test_only_accurate_is_trusted_with_rem_in_a_nap(real_weights, ucddb):
    x, y = ucddb["022"]
    nap = raw_of(x.reshape(len(y), -1)[np.r_[43:73, np.flatnonzero(y == "REM")[:30]]].ravel())
    for model in ("bundled", "ensemble"):
        assert "model='accurate'" in " ".join(scored(nap, model=model)[0].reasons)
    found, said = scored(nap, model="accurate")
    assert np.sum(found.stages[30:] == "REM") >= 15
    assert "misses most REM" not in said


@pytest.mark.parametrize("model", [ROBUST, "accurate"])
def test_an_excerpt_is_flagged_once_for_its_length(random_weights, eeg, model):
    found, said = scored(raw_of(eeg[: 40 * 3000], 100), model=model)
    assert found.verdict != "good"
    assert said.count("20 min of signal is too short") == 1
