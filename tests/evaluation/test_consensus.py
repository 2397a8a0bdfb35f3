import json
from datetime import datetime

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from skleep import Hypnogram, InputError, SkleepWarning, compare, consensus, read_hypnogram
from skleep.cli import main

ANN = ["W", "N1", "N2", "N2", "N3", "REM"]
BOB = ["W", "N1", "N2", "N3", "N3", "REM"]
CAT = ["W", "W", "N2", "N2", "N3", "N2"]


def test_the_majority_keeps_its_shares_and_is_a_persons():
    agreed = consensus([ANN, BOB, CAT])
    assert list(agreed) == ANN
    assert agreed.probabilities.loc[1].tolist() == pytest.approx([1 / 3, 2 / 3, 0, 0, 0])
    agreed.write("agreed.csv")
    assert set(read_hypnogram("agreed.csv").scored_by) == {"person"}
    assert compare("agreed.csv", ANN).model_labelled == 0


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (2, 1, 0)])
def test_a_tie_goes_to_the_scorer_who_agrees_best_in_any_order(order):
    scorings = [[*ANN, "N1"], [*BOB, "N2"], [*CAT, "W"]]
    assert consensus([scorings[place] for place in order])[-1] == "N1"


def test_the_best_scorer_decides_only_among_the_stages_that_tie():
    best = ["W", "N1", "N2", "N3", "REM"] * 2
    others = [[*best[:place], "?", *best[place + 1 :]] for place in range(4)]
    for number, scoring in enumerate(others):
        scoring[5 : 6 + number] = ["REM"] * (number + 1)
    lasts = ["N2", "N1", "N1", "N2"]
    votes = [[*best, "W"], *([*one, last] for one, last in zip(others, lasts, strict=True))]
    assert consensus(votes)[-1] in ("N1", "N2")


def test_an_open_epoch_is_no_vote():
    agreed = consensus([["W", "?", "?", "N2"], ["W", "?", "?", "N2"], ["W", "N1", "?", "N2"]])
    assert list(agreed) == ["W", "N1", "?", "N2"]
    assert agreed.confidence[1] == 1


def test_scorings_meet_by_their_clocks_in_the_coarsest_set():
    early = Hypnogram(["W", "N1", "N2"], start=datetime(2020, 1, 1, 23), lights_off=30)
    late = Hypnogram(["NREM", "NREM", "REM"], start=datetime(2020, 1, 1, 23, 0, 30))
    agreed = consensus([late, early])
    assert list(agreed) == ["W", "NREM", "NREM", "REM"]
    assert (agreed.start, agreed.lights_off) == (early.start, 30)


def test_a_stage_that_only_models_gave_is_model_labelled():
    model = Hypnogram(["W", "N2"], scored_by="model")
    assert consensus([model, model, ["W", "N1"]]).scored_by.tolist() == ["person", "model"]


@pytest.mark.parametrize(
    ("scorings", "message"),
    [
        ([], "needs a list"),
        ("ann.edf", "needs a list"),
        ([Hypnogram(ANN, offset=0), Hypnogram(BOB, offset=9000)], "of the same night"),
    ],
)
def test_what_has_no_consensus(scorings, message):
    with pytest.raises(InputError, match=message):
        consensus(scorings)


def test_each_is_judged_without_their_own_vote_and_a_stager_has_none():
    stager = Hypnogram(["N3"] * 5 + ["REM"], scored_by="model")
    table = compare(ANN, BOB, CAT, stager).table
    # Of two who differ, the first decides.
    others = [BOB, ANN, ANN]
    expected = [cohen_kappa_score(*pair) for pair in zip(others, [ANN, BOB, CAT], strict=True)]
    expected.append(cohen_kappa_score(np.ravel(others), list(stager) * 3))
    assert table["kappa"].tolist() == pytest.approx(expected)
    assert table["scored_by"].tolist() == ["person"] * 3 + ["model"]
    assert table["place"].tolist()[2:] == [3, 4]


def test_several_stagers_against_one_person():
    result = compare(ANN, Hypnogram(BOB, scored_by="model"), stagers=[CAT])
    assert result.table["accuracy"].tolist()[1:] == pytest.approx([5 / 6, 4 / 6])
    assert "the one person's" in str(result)
    with pytest.raises(InputError, match="Add a person's"):
        compare(*[Hypnogram(BOB, scored_by="model")] * 3)


def test_scorers_who_reviewed_a_model_are_not_independent():
    helped = Hypnogram(ANN, scored_by=["person"] + ["model"] * 5)
    with pytest.warns(SkleepWarning, match="partly model-labelled"):
        compare(helped, BOB, CAT)


def test_a_night_that_one_scorer_lacks(capsys):
    for name, stages in (("ann", ANN), ("bob", BOB), ("cat", CAT)):
        for night in ("one", "two")[: 1 + (name != "cat")]:
            Hypnogram(stages, offset=0).write(f"{name}/{night}.csv")
    assert main(["compare", "ann", "bob", "cat"]) == 1
    assert "two.csv" in capsys.readouterr().err
    assert main(["compare", "ann", "bob", "--stager", "cat", "--skip-unpaired", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["scorers"]
    assert [(row["name"], row["scored_by"]) for row in rows][1:] == [
        ("bob", "person"),
        ("cat", "model"),
    ]
    with pytest.raises(InputError, match="given twice"):
        compare("ann", "bob", "ann")


def test_the_published_figures_of_dod(shared):
    result = compare(*sorted((shared / "data/dod-scorers").iterdir()), coding="aasm")
    assert (result.n_epochs, result.per_night.shape) == (24_896, (25, 5))
    assert (round(result.unanimous, 3), round(result.pair_kappa, 3)) == (0.587, 0.699)
