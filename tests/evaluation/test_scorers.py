"""A model's stages are never taken for a person's."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

import skleep as sk
from skleep.cli import main
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, ROOT, linear, scored, stager, write_edf

pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE
EXPERT = ["W"] * 10 + ["N1"] * 10 + ["N2"] * 20
MIXED = ["person"] * 10 + ["model"] * 25 + ["person"] * 5


@pytest.fixture
def study(eeg):
    """A night that holds its expert's stages, and the model's output beneath it."""
    Path("n").mkdir()
    notes = [(30 * i, 30, f"Sleep stage {stage}") for i, stage in enumerate(EXPERT)]
    write_edf("n/a.edf", {"C3": eeg[:120_000]}, notes=notes)
    main(["score", "n", "--out", "n/scored", "--no-report"])
    assert list(sk.read_hypnogram("n/scored/a.csv")) != EXPERT


def without_expert(eeg):
    write_edf("n/a.edf", {"C3": eeg[:120_000]})


def reviewed(count):
    review = sk.Review("n/a.edf")
    review.correct(dict(list(enumerate(EXPERT))[:: len(EXPERT) // count]))
    return review.hypnogram


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".edf", ".annot", None])
@pytest.mark.parametrize("scorers", [["model"] * 40, MIXED], ids=["model", "mixed"])
def test_every_format_keeps_who_scored(ending, scorers):
    night = sk.Hypnogram(EXPERT, offset=0, scored_by=scorers, lights_off=30)
    if ending:
        night.write(f"a{ending}")
    found = sk.read_hypnogram(f"a{ending}" if ending else night.to_annotations())
    assert (list(found), list(found.scored_by), found.lights_off) == (EXPERT, scorers, 30)


@pytest.mark.parametrize("name", ["model.edf", "mixed.edf", "mixed.annot"])
def test_the_frozen_files(name):
    found = sk.read_hypnogram(ROOT / f"tests/data/own-scorings/scored-by-{name}")
    assert list(found.scored_by) == ["person" if "mixed" in name else "model", "model", "model"]


SHARES = [f"{share:.3f},{1 - share:.3f}" for share in np.random.default_rng(0).uniform(size=40)]


@pytest.mark.parametrize(
    ("header", "cells", "column", "is_models"),
    [
        ("stage,Confidence,x", SHARES, None, True),
        ("stage,prob_w,prob_n1", SHARES, None, True),
        ("stage,Wake,N1", SHARES, None, True),
        ("stage,scorer", ["YASA"] * 40, None, True),
        ("predicted_stage,x", ["a"] * 40, None, True),
        ("stage_ai,stage_hum", EXPERT[::-1], "stage_ai", True),
        ("stage_hum,stage_ai,p_W,p_N1", [f"W,{both}" for both in SHARES], "stage_hum", False),
        ("stage,Confidence", ["1", "0.5"] * 20, None, False),
        ("stage,W,N1", ["1,0", "0,1"] * 20, None, False),
        ("stage,scorer", ["AB"] * 40, None, False),
    ],
)
def test_other_programs_tables(header, cells, column, is_models):
    rows = [f"{stage},{more}" for stage, more in zip(EXPERT, cells, strict=True)]
    Path("a.csv").write_text("\n".join([header, *rows]))
    found = sk.read_hypnogram("a.csv", column=column)
    assert list(found) == EXPERT
    assert (found.scored_by is not None and set(found.scored_by) == {"model"}) == is_models


def test_probabilities_go_with_the_column_that_follows_them():
    calls = np.roll(EXPERT, 3)
    table = pd.DataFrame({"stage_1": EXPERT, "stage_2": calls})
    table = table.assign(**{f"p_{stage}": 0.1 + 0.5 * (calls == stage) for stage in sk.STAGES})
    assert sk.read_hypnogram(table, column="stage_1").scored_by is None
    assert set(sk.read_hypnogram(table, column="stage_2").scored_by) == {"model"}


@pytest.mark.parametrize("place", ["n/scored/a.csv", "n/a.csv", "n/a.annot", "n/a-reviewed.csv"])
@pytest.mark.parametrize("expert", [None, "n/a-Hypnogram.txt", "n/lab/a.txt", "n/by-hand.txt"])
@pytest.mark.filterwarnings("ignore:.*If it is a slip")
def test_a_persons_scoring_wins(study, eeg, place, expert):
    (reviewed(4) if "reviewed" in place else sk.read_hypnogram("n/scored/a.csv")).write(place)
    if expert:
        without_expert(eeg)
        Path(expert).parent.mkdir(exist_ok=True)
        Path(expert).write_text("\n".join(EXPERT))
    X, y, _ = sk.load_epochs("n")
    assert (list(y), "model_labelled" in X) == (EXPERT, False)


def test_two_notes_in_a_recording_do_not_displace_its_review(study, eeg):
    write_edf("n/a.edf", {"C3": eeg[:120_000]}, notes=[(12, None, "awake"), (700, None, "REM")])
    reviewed(8).write("n/a-reviewed.csv")
    with pytest.warns(sk.SkleepWarning, match="32 of 40 epochs"):
        sk.load_epochs("n")


def test_an_output_that_is_passed_over_goes_to_no_other_recording(study):
    write_edf("n/b.edf", {"C3": np.zeros(120_000)})
    Path("n/scored/a.csv").rename("n/a.csv")
    with pytest.raises(sk.InputError, match=r"b\.edf: a recording without a scoring"):
        sk.load_epochs("n")


def test_compare_takes_the_experts_side_of_a_folder(study):
    shutil.copytree("n/scored", "again")
    theirs = sk.read_hypnogram("again/a.csv").stages
    assert sk.compare("n", "again").kappa == pytest.approx(cohen_kappa_score(EXPERT, theirs))


def test_evaluate_gives_the_share_and_the_figure_on_a_persons_epochs(study, eeg, capsys):
    without_expert(eeg)
    reviewed(8).write("n/a-reviewed.csv")
    calls = sk.read_hypnogram("n/scored/a.csv").stages
    capsys.readouterr()
    assert main(["evaluate", "n", "--model", "bundled", "--json", "--report", "r.html"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (result["model_labelled"], result["by_person"]["n_epochs"]) == (0.8, 8)
    assert result["by_person"]["accuracy"] == np.mean(calls[::5] == EXPERT[::5])
    assert err.count("32 of 40 epochs (80.0%) are model-labelled") == 1
    assert "80.0% of the reference is model-labelled" in Path("r.html").read_text()
    main(["evaluate", "n", "--model", "bundled", "--skip-model-labelled"])
    out, err = capsys.readouterr()
    assert "on 8 epochs" in out
    assert "model-labelled" not in out + err


def test_compare_says_so_too():
    reference = sk.Hypnogram(EXPERT, scored_by=MIXED)
    with pytest.warns(sk.SkleepWarning, match=r"62\.5% of the reference is model-labelled"):
        result = sk.compare(reference, ["W"] * 40)
    assert (result.accuracy, result.by_person.accuracy) == (10 / 40, 10 / 15)
    assert "On the 15 epochs scored by a person: accuracy 66.7%" in " ".join(str(result).split())
    assert sk.agreement(reference, ["W"] * 40).model_labelled == 25 / 40
    assert sk.compare(EXPERT, reference).model_labelled == 0


def test_training_says_so_and_its_model_needs_no_such_column(study, eeg, capsys):
    without_expert(eeg)
    assert main(["train", "n", "--from", "bundled", "--out", "m.skleep", "--json"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["model_labelled"], "are model-labelled" in err) == (1, True)
    assert main(["train", "n", "--out", "x.skleep", "--skip-model-labelled"]) == 1
    with pytest.warns(sk.SkleepWarning, match="40 of 40 epochs"):
        X, y, _ = sk.load_epochs("n")
    model = stager(linear(), "C3").fit(X, y)
    assert len(model.predict(X.drop(columns="model_labelled"))) == 40
    assert len(scored("n/a.edf", model=model)[0]) == 40


def test_a_format_that_cannot_say_is_given_away_by_its_kappa(eeg):
    path = write_edf("a.edf", {"C3": eeg})
    sk.score(path).write("a.eannot")
    with pytest.warns(sk.SkleepWarning, match="no two scorers reach"):
        sk.evaluate(sk.PretrainedStager(), *sk.load_epochs([(path, "a.eannot")]))
