import copy
import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.svm import LinearSVC

import skleep as sk
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, START, linear, raw_of, stager, write_edf

pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE
GIVES_WRONG_STAGES = pytest.mark.filterwarnings("ignore:.*If it is a slip")


@pytest.fixture(scope="module")
def night(eeg, tmp_path_factory):
    """360 epochs from 23:50, of which 100 to 119 are dead."""
    x = eeg.copy()
    x[100 * 3000 : 120 * 3000] = 0
    return write_edf(tmp_path_factory.mktemp("review") / "night.edf", {"C3": x})


@pytest.fixture
def review(night):
    with pytest.warns(sk.SkleepWarning, match="20 of 360 epochs are flat"):
        return sk.Review(night)


@pytest.fixture
def hour(eeg):
    return write_edf("hour.edf", {"C3": eeg[: 120 * 3000]})


def another(stage):
    return "REM" if stage == "W" else "W"


def rounds(review, expert, share, count=5):
    for _ in range(count):
        picks = review.suggest(round(share * len(expert) / count))
        review.correct({epoch: expert[epoch] for epoch in picks})
    return review.hypnogram


def test_it_begins_as_score_does(hour):
    found, scored = sk.Review(hour).hypnogram, sk.score(hour)
    assert found == scored
    pd.testing.assert_frame_equal(found.probabilities, scored.probabilities)
    assert (set(found.scored_by), found.reviewed.any()) == ({"model"}, False)


@GIVES_WRONG_STAGES
def test_a_person_is_never_overruled(review):
    first = review.hypnogram
    given = {e: another(first[e]) for e in range(0, 360, 9)} | {1: "?", 105: "N3"}
    review.correct(given)
    # Their neighbours all speak against them.
    review.correct({e: first[e] for e in range(360) if e not in given and e % 2})
    found = review.hypnogram
    assert {epoch: found[epoch] for epoch in given} == given
    assert set(found.scored_by[list(given)]) == {"person"}
    assert (found.confidence[105], np.isnan(found.confidence[1])) == (1, True)
    assert (found[104], found.scored_by[104]) == ("?", "model")


@GIVES_WRONG_STAGES
def test_suggestions_are_new_and_run_out(review):
    assert review.suggest(0) == []
    assert review.suggest(7) == review.suggest(20)[:7]
    review.correct(dict.fromkeys(review.suggest(30), "N2"))
    review.set_lights(off=300)
    rest = review.suggest(10_000)
    assert sorted(rest) == np.flatnonzero(~review.hypnogram.reviewed).tolist()
    lit = [epoch for epoch in rest if epoch < 10]
    assert rest[-20 - len(lit) :] == [*range(100, 120), *lit]
    review.correct(dict.fromkeys(rest, "W"))
    assert (review.suggest(5), set(review.hypnogram.scored_by)) == ([], {"person"})


@GIVES_WRONG_STAGES
def test_order_does_not_matter_and_a_correction_can_be_taken_back(review):
    untouched, other = review.hypnogram, copy.copy(review)
    given = {epoch: another(untouched[epoch]) for epoch in review.suggest(12)}
    review.correct(pd.Series(given))
    assert other.hypnogram == untouched
    for epoch in reversed(given):
        other.correct({np.int64(epoch): given[epoch].lower()})
    pd.testing.assert_frame_equal(review.hypnogram.probabilities, other.hypnogram.probabilities)
    review.correct(dict.fromkeys(given))
    review.hypnogram.stages[:] = "W"
    pd.testing.assert_frame_equal(review.hypnogram.probabilities, untouched.probabilities)
    assert review.hypnogram == untouched


@pytest.mark.parametrize(
    "wrong",
    [{360: "W"}, {-1: "W"}, {30.0: "W"}, {True: "W"}, {"3": "W"}]
    + [{3: stage} for stage in (2, "2", "N5", "", "L", "NREM", np.nan)],
)
def test_a_wrong_correction_changes_nothing(hour, wrong):
    review = sk.Review(hour)
    with pytest.raises(sk.InputError, match=r"hour\.edf.*Give"):
        review.correct({0: "N3"} | wrong)
    assert not review.hypnogram.reviewed.any()


def test_lights(review):
    review.set_lights("00:00", 7800)
    assert review.hypnogram.statistics()["TIB"] == 120
    with pytest.raises(sk.InputError, match="not after"):
        review.set_lights(900, 600)
    review.set_lights()
    assert review.hypnogram.statistics()["TIB"] == 180


@pytest.mark.parametrize("name", ["a.csv", "a.tsv"])
@GIVES_WRONG_STAGES
def test_a_written_review_keeps_its_scorers_and_continues(hour, name):
    review = sk.Review(hour)
    review.correct(
        {e: another(review.hypnogram[e]) for e in review.suggest(8)} | {0: "?", 119: "?"}
    )
    review.set_lights(60, 3000)
    before = review.hypnogram
    before.write(name)
    table = pd.read_csv(name, sep=None, engine="python").dropna(subset="scored_by")
    assert table["scored_by"].tolist() == before.scored_by.tolist()
    again = sk.Review(hour, scoring=name)
    for found in (sk.read_hypnogram(name), again.hypnogram):
        assert (found, found.lights_off, found.lights_on) == (before, 60, 3000)
        assert found.scored_by.tolist() == before.scored_by.tolist()
        assert found[100:].reviewed.tolist() == before.reviewed[100:].tolist()
    assert not before.reviewed[again.suggest(120)].any()


def test_a_review_that_a_spreadsheet_saved():
    header = "Onset;Stage;Scored By;Reviewed;Lights Off Seconds"
    Path("a.csv").write_text(f"{header}\n0;W;Model;FALSE;30\n30;W;AB;TRUE;\n60;N1;model;0;\n")
    found = sk.read_hypnogram("a.csv")
    assert found.scored_by.tolist() == ["model", "person", "model"]
    assert (found.reviewed.tolist(), found.lights_off) == ([False, True, False], 30)


def test_a_column_of_names_is_no_provenance():
    Path("a.csv").write_text("onset,stage,scored_by\n0,W,AB\n30,W,AB\n60,N1,CD\n")
    assert sk.read_hypnogram("a.csv").scored_by is None


def test_an_audit_finds_planted_errors_and_changes_none(hour):
    stages = sk.score(hour).stages
    planted = np.argsort(-sk.score(hour).confidence)[:60:12].tolist()
    stages[planted] = [another(stage) for stage in stages[planted]]
    stages[50] = "?"
    review = sk.Review(hour, scoring=sk.Hypnogram(stages))
    assert sorted(review.suggest(5)) == sorted(planted)
    review.correct({planted[0]: "N1"})
    found = review.hypnogram
    assert np.flatnonzero(found.stages != stages).tolist() == [planted[0]]
    assert (set(found.scored_by), found.reviewed.sum()) == ({"person"}, 1)


def test_a_half_scored_night_teaches_the_other_half(hour):
    by_model = sk.score(hour).stages
    commonest = max(set(by_model[60:]) & set(by_model[:60]), key=list(by_model[60:]).count)
    manual = sk.Hypnogram(np.where(by_model == commonest, "N1", by_model)[:60], start=START)
    with pytest.warns(sk.SkleepWarning, match="leaves 60 of the recording's 120 epochs open"):
        found = sk.Review(hour, scoring=manual).hypnogram
    assert found.scored_by.tolist() == ["person"] * 60 + ["model"] * 60
    assert np.mean(found.stages[60:][by_model[60:] == commonest] == "N1") > 0.5


def test_a_scoring_keeps_its_own_grid_and_set(hour):
    late = START + dt.timedelta(seconds=73)
    manual = sk.Hypnogram(["W"] * 7 + ["NREM"] * 110, start=late, lights_off=30)
    review = sk.Review(hour, scoring=manual)
    found = review.hypnogram
    assert (found.onsets[0], len(found), found.stage_set) == (13, 119, ("W", "NREM", "REM"))
    assert (found[2:], found.lights_off) == (manual, 103)
    review.correct({0: "NREM"})
    review.hypnogram.write("a.csv")
    X, y, _ = sk.load_epochs([(hour, "a.csv")])
    assert (X["onset"].iloc[0], list(y)) == (103, list(manual)[1:])


@pytest.mark.parametrize(
    ("scoring", "message"),
    [
        (sk.Hypnogram(["W"] * 180, epoch_duration=20), "epochs last 20 s"),
        (sk.Hypnogram(["W"] * 50), "offset="),
        (sk.Hypnogram(["W"] * 120, start=START + dt.timedelta(days=1)), "do not overlap"),
    ],
)
def test_a_scoring_that_does_not_fit(hour, scoring, message):
    with pytest.raises(sk.InputError, match=message):
        sk.Review(hour, scoring=scoring)


def test_a_models_scoring_stays_a_models(hour):
    scored = sk.score(hour)
    scored.write("a.csv")
    scored.write("a.edf")
    for options in ({"scoring": "a.csv"}, {"scoring": "a.edf", "scored_by": "model"}):
        found = sk.Review(hour, **options).hypnogram
        assert (found, set(found.scored_by)) == (scored, {"model"})
    table = pd.read_csv("a.csv")
    table.loc[[5, 6], "stage"] = [another(scored[5]), "?"]
    table.to_csv("edited.csv", index=False)
    with pytest.warns(sk.SkleepWarning, match="in 1 of its epochs"):
        found = sk.Review(hour, scoring="edited.csv").hypnogram
    assert list(found) == table["stage"].tolist()
    assert np.flatnonzero(found.scored_by == "person").tolist() == [5]


@pytest.mark.parametrize(
    "last", [LinearSVC(), sk.CascadeClassifier(linear(), linear(), threshold=0.95)], ids=str
)
def test_models_whose_stage_is_not_their_likeliest(nights, last):
    X, y, _ = nights
    model, path = stager(last).fit(X, y), X["recording"].iloc[0]
    review, scored = sk.Review(path, model), sk.score(path, model=model)
    assert review.hypnogram == scored
    review.correct(dict.fromkeys(review.suggest(30), "REM"))
    found = review.hypnogram
    assert (found.probabilities is None) == (scored.probabilities is None)
    assert np.any((found.stages != scored.stages) & (found.scored_by == "model"))


@pytest.mark.filterwarnings("ignore:.*are flat")
def test_a_dead_night_can_still_be_scored_by_hand():
    review = sk.Review(raw_of(np.zeros(128 * 90)))
    review.correct({1: "W"})
    assert (list(review.hypnogram), review.suggest(9)) == (["?", "W", "?"], [0, 2])


def test_more_corrections_than_it_learns_from(eeg):
    review = sk.Review(raw_of(np.tile(eeg, 3), 100))
    review.correct(dict.fromkeys(range(1070), "N3"))
    assert set(review.hypnogram[1070:1073]) == {"N3"}


def test_a_simulated_reviewer_on_real_nights(ucddb):
    reviews = [(sk.Review(raw_of(x)), expert) for x, expert in ucddb.values()]
    experts = np.concatenate([expert for _, expert in reviews])
    for share, count, least in ((0.05, 5, 0.86), (0.1, 5, 0.9), (0.05, 1, 0.86)):
        found = [rounds(copy.copy(review), expert, share, count) for review, expert in reviews]
        assert sk.agreement(experts, np.concatenate(found)).kappa >= least


def test_it_helps_on_real_half_hours(ucddb):
    x, expert = ucddb["022"]
    gain = 0
    for first in range(0, 660, 60):
        review, truth = sk.Review(raw_of(x[first * 3840 :][: 60 * 3840])), expert[first:][:60]
        before, after = review.hypnogram, rounds(review, truth, 0.1, 3)
        rest = ~after.reviewed
        gain += np.sum(after.stages[rest] == truth[rest]) - np.sum(
            before.stages[rest] == truth[rest]
        )
    assert gain > 0


@pytest.fixture(scope="module")
def real_reviews(ucddb):
    return {name: (sk.Review(raw_of(x)), expert) for name, (x, expert) in ucddb.items()}


def test_a_review_settles_the_latencies_and_narrows_the_intervals(real_reviews):
    start, expert = real_reviews["022"]
    review, truth = copy.copy(start), sk.Hypnogram(expert).statistics()
    found = rounds(review, expert, 0.06, 6).statistics()
    assert (found["SOL"], found["REM_latency"]) == (truth["SOL"], truth["REM_latency"])
    after = rounds(review, expert, 0.04, 4)
    widths = [np.diff(one.intervals().loc[["TST", "N2", "N3"]]) for one in (start.hypnogram, after)]
    assert np.all(widths[1] <= 0.6 * widths[0])
    for name in ("a.csv", "a.tsv"):
        after.write(name)
        pd.testing.assert_frame_equal(sk.read_hypnogram(name).intervals(), after.intervals())


def test_the_first_sleep_the_first_rem_and_the_last_sleep_are_asked_early(real_reviews):
    review = real_reviews["018"][0]
    asleep, stages = np.flatnonzero(review.hypnogram.stages != "W"), review.hypnogram.stages
    assert {asleep[0], np.argmax(stages == "REM"), asleep[-1]} <= set(review.suggest(30))
    assert asleep[0] in review.suggest(10)


def test_accepting_everything_does_not_hide_the_errors(real_reviews):
    start, expert = real_reviews["022"]
    review = copy.copy(start)
    for _ in range(10):
        review.correct({epoch: review.hypnogram[epoch] for epoch in review.suggest(14)})
    errors = np.sum(review.hypnogram.stages != expert)
    assert errors / 2 < review.expected_errors < 2 * errors
    assert not review._state.may_stop


def test_a_slip_is_queried_once_and_a_harmless_stage_never(real_reviews):
    review = copy.copy(real_reviews["018"][0])
    assert set(review.hypnogram[310:330]) == {"N3"}
    review.correct({315: "W"})
    with pytest.warns(sk.SkleepWarning, match="REM for epoch 320 moves the REM latency from"):
        review.correct({320: "REM"})
    review.correct({320: "REM", 500: "N2"})
    assert review.hypnogram[320] == "REM"


def test_a_slip_is_queried_where_the_model_allows_another_stage_of_sleep(real_reviews):
    review, expert = copy.copy(real_reviews["022"][0]), real_reviews["022"][1]
    assert set(expert[:60]) == {"W"} and review.hypnogram.probabilities["N1"][5] > 0.3
    with pytest.warns(sk.SkleepWarning, match="N2 for epoch 5 moves the sleep latency"):
        review.correct({5: "N2"})


def test_slips_that_each_move_a_latency_a_little_are_queried_together(real_reviews):
    review = copy.copy(real_reviews["022"][0])
    review.correct({48: "N3"})
    with pytest.warns(sk.SkleepWarning, match="moves the sleep latency") as caught:
        review.correct({34: "N3"})
    assert len(caught) == 2


def test_two_slips_do_not_hide_each_other(real_reviews):
    review = copy.copy(real_reviews["018"][0])
    with pytest.warns(sk.SkleepWarning, match="moves the REM latency") as caught:
        review.correct({320: "REM", 324: "REM"})
    assert len(caught) == 2
