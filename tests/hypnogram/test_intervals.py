import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import skleep as sk
from skleep.report.decisive import decisive_stretches
from tests.helpers import raw_of

MAIN = ["TST", "SOL", "WASO", "REM_latency", "N1", "N2", "N3", "REM"]


def night_of(*runs, **options):
    """Take each run's stage, epochs and confidence. The rest goes to wake, or from wake to N1."""
    stages, rows = [], []
    for stage, count, confidence in runs:
        rival = "N1" if stage == "W" else "W"
        stages += [stage] * count
        rows += [{stage: confidence, rival: 1 - confidence}] * count
    table = pd.DataFrame(rows, columns=list(sk.STAGES), dtype=float).fillna(0)
    return sk.Hypnogram(stages, probabilities=table, **options)


@pytest.fixture
def night():
    return night_of(("W", 40, 0.95), ("N2", 200, 0.8), ("REM", 40, 0.7), ("W", 20, 0.9), offset=0)


def test_they_are_seeded_nested_and_hold_the_nights_own_values(night):
    np.random.seed(0)  # noqa: NPY002
    wide, narrow, own = night.intervals(), night.intervals(0.5), pd.Series(night.statistics())
    pd.testing.assert_frame_equal(wide, night.intervals(0.9))
    assert list(wide) == ["lower", "upper"]
    assert list(wide.index) == [name for name in own.index if name != "transition_matrix"]
    ends = [wide["lower"], narrow["lower"], own, narrow["upper"], wide["upper"]]
    assert np.all(np.diff([end[MAIN].astype(float) for end in ends], axis=0) >= 0)
    assert narrow.loc["TST", "lower"] > wide.loc["TST", "lower"]


@pytest.mark.parametrize(("confidence", "may_turn"), [(0.8, True), (0.99, False)])
def test_one_epoch_turns_as_often_as_its_odds_say(confidence, may_turn):
    # The two stages' biases and local errors, as the manual gives them.
    spread = np.sqrt(1.0**2 + 0.65**2 + 2 * 0.8**2)
    assert (norm.sf(np.log(confidence / (1 - confidence)) / spread) > 0.05) == may_turn
    ranges = night_of(("W", 9, 1), ("N2", 1, confidence), ("W", 9, 1), ("N2", 9, 1)).intervals()
    assert ranges.loc["SOL"].tolist() == [4.5, 9.5 if may_turn else 4.5]


def test_errors_run_together():
    lower, upper = night_of(("N2", 800, 0.7)).intervals().loc["TST"]
    independent = 2 * norm.isf(0.05) * np.sqrt(800 * 0.7 * 0.3) / 2
    assert upper - lower > 5 * independent


def test_a_persons_stages_have_no_width_and_bare_stages_of_a_model_no_range(night):
    for sure in (sk.Hypnogram(night), sk.consensus([night.stages, night.stages[::-1]])):
        ranges = sure.intervals().loc[MAIN]
        assert ranges["lower"].tolist() == ranges["upper"].tolist()
    assert sk.Hypnogram(night, scored_by="model").intervals().isna().all(axis=None)


def test_they_keep_to_the_lights_and_leave_unscored_epochs_alone(night):
    night.stages[100:110], night.lights_off = "?", 600
    ranges = night.intervals()
    pd.testing.assert_frame_equal(ranges, night[20:].intervals())
    assert ranges.loc[["TIB", "UNS"]].to_numpy().tolist() == [[140, 140], [5, 5]]


@pytest.mark.parametrize("n_stages", [4, 3, 2])
def test_coarser_sets(night, n_stages):
    coarse = night.coarsen(n_stages)
    assert {*coarse.intervals().index, "transition_matrix"} == set(coarse.statistics())


def test_what_never_happens_has_no_range():
    ranges = night_of(("W", 20, 1)).intervals()
    assert ranges.loc[["SOL", "REM_latency"]].isna().all(axis=None)
    assert ranges.loc["TST"].tolist() == [0, 0]


@pytest.mark.parametrize("level", [0, 1, 90, "0.9", np.nan])
def test_a_wrong_level(night, level):
    with pytest.raises(ValueError, match="between 0 and 1"):
        night.intervals(level)


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([("N1", 2, 0.6), ("W", 60, 1)], [(20, 22, "are not sleep", "sleep latency", 10, 41)]),
        ([("W", 1, 0.6), ("W", 61, 1)], [(20, 21, "is sleep", "sleep latency", 41, 10)]),
        ([("N1", 2, 0.9999), ("W", 60, 1)], []),
        ([("N1", 2, 0.6), ("W", 10, 1)], []),
    ],
)
def test_the_stretch_that_decides_a_latency(runs, expected):
    night = night_of(("W", 20, 1), *runs, ("N2", 100, 1))
    found = decisive_stretches(night, [night], [night.intervals()])
    assert [
        (s.first, s.stop, s.condition, s.title, s.value, s.value_then) for s in found
    ] == expected


def test_they_hold_the_experts_statistics_on_real_nights(ucddb):
    held = []
    for x, expert in ucddb.values():
        truth = pd.Series(sk.Hypnogram(expert).statistics())[MAIN]
        lower, upper = sk.score(raw_of(x)).intervals().loc[MAIN].to_numpy().T
        held += list((lower <= truth) & (truth <= upper))
    assert np.mean(held) >= 0.8
