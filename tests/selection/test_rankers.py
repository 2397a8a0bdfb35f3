import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.feature_selection import SelectKBest, f_classif
from sklearn.metrics import mutual_info_score

import skleep as sk
from skleep.selection.rankers import RANKERS

RNG = np.random.default_rng(0)
Y = RNG.integers(3, size=600)
# Noise; a weak feature; a strong one; a near copy of that; a constant.
STRONG = (Y == 0) + 0.2 * RNG.normal(size=600)
X = np.c_[
    RNG.normal(size=600),
    (Y == 1) + 0.5 * RNG.normal(size=600),
    STRONG,
    STRONG + 0.05 * RNG.normal(size=600),
    np.ones(600),
]


def fixed(*scores):
    return [lambda X, y, s=s: np.array(s) for s in scores]


@pytest.mark.parametrize("ranker", [*RANKERS, sk.borda, sk.robust_rank])
def test_works_in_select_k_best_and_saves(ranker):
    selector = SelectKBest(ranker, k=1).fit(X, np.array(["W", "N2", "REM"])[Y])
    sk.save_model(selector, "a.skleep")
    assert sk.load_model("a.skleep").get_support(indices=True)[0] in (2, 3)


@pytest.mark.parametrize("ranker", [sk.cmim, sk.mrmr_difference])
def test_redundancy_aware_rankers_pass_the_copy_over(ranker):
    assert np.argsort(-ranker(X, Y))[1] == 1


def test_cmim_completes_an_exclusive_or():
    a, b, other = RNG.integers(2, size=(3, 4000))
    y = 2 * a + (a ^ b)
    assert list(np.argsort(-sk.cmim(np.c_[a, other, b, a], y))[:2]) in ([0, 2], [2, 0])


def test_relieff_equals_skrebate():
    from skrebate import ReliefF

    features, binary = X[:150, :4], (Y[:150] == 0).astype(int)
    expected = ReliefF(n_neighbors=10).fit(features, binary).feature_importances_
    np.testing.assert_allclose(sk.relieff(features, binary), expected, atol=1e-9)


def test_relieff_weighs_misses_by_their_class_worked_by_hand():
    # Every nearest hit is 1 away, the two other classes weigh a half each, and the range is 10.
    found = sk.relieff([[0], [1], [4], [5], [9], [10]], list("aabbcc"), n_neighbors=1)
    misses = [(4 + 9) / 2, (3 + 8) / 2, (3 + 5) / 2, (4 + 4) / 2, (8 + 4) / 2, (9 + 5) / 2]
    assert found[0] == pytest.approx((np.mean(misses) - 1) / 10)


def test_univariate_scores_equal_their_peers():
    np.testing.assert_allclose(sk.fisher_score(X[:, :4], Y), f_classif(X[:, :4], Y)[0] * 2 / 597)
    coded = np.rint(X[:, 1:2]).astype(int)
    table = stats.contingency.crosstab(coded[:, 0], Y).count
    assert sk.chi_square(coded, Y)[0] == pytest.approx(stats.chi2_contingency(table).statistic)
    assert sk.information_gain(coded, Y)[0] == pytest.approx(
        mutual_info_score(coded[:, 0], Y) / np.log(2)
    )


def test_more_bins_than_a_byte_holds_stay_apart():
    # Counted in a byte, bins 256 apart would be one, and hold both classes.
    values, y = np.arange(512.0)[:, None], np.arange(512) // 256
    assert sk.information_gain(values, y, n_bins=512)[0] == pytest.approx(1)
    assert sk.chi_square(values, y, n_bins=512)[0] == pytest.approx(512)


def test_aggregation_worked_by_hand():
    rankers = fixed([4, 3, 2, 1], [4, 1, 3, 2])
    assert sk.borda(X, Y, rankers=rankers).tolist() == [8, 4, 5, 3]
    # First in both of two lists of four: 1/16. Second and fourth: 1 - (1/2)².
    chances = np.exp(-sk.robust_rank(X, Y, rankers=rankers))
    np.testing.assert_allclose(chances[:2], [1 / 16, 0.75])


def test_stability_and_similarity():
    assert sk.ranking_stability(sk.fisher_score, X, Y, 2) == 1
    by_chance = sk.ranking_stability(
        sk.fisher_score, RNG.normal(size=(600, 40)), Y, 4, groups=np.arange(600) // 20
    )
    assert by_chance < 0.4
    rankers = dict(zip("ab", fixed([3, 2, 1], [1, 2, 3]), strict=True))
    assert sk.ranking_similarity(rankers, X, Y, 2).loc["a"].tolist() == [1, 1 / 3]


@pytest.mark.parametrize("index", [np.arange(600) + 300, np.arange(600) * 7 % 600])
def test_stability_takes_groups_by_position_whatever_their_index(index):
    features, groups = np.random.default_rng(0).normal(size=(600, 40)), np.arange(600) // 20

    def stability(groups):
        return sk.ranking_stability(sk.fisher_score, features, Y, 4, groups=groups, n_resamples=5)

    assert stability(pd.Series(groups, index=index)) == stability(groups)


def test_knee_and_vikor():
    sizes = np.arange(101)
    assert sk.knee(sizes, np.sqrt(sizes)) == 25
    # The regrets of the middle two are (0.2, 0.125) and (0.05, 0.25), so Q is 0.0625 and 0.083.
    assert sk.vikor([1, 2, 3, 5], [0.5, 0.8, 0.95, 1]) == 2
    assert sk.vikor([1, 2, 3, 5], [0.5, 0.8, 0.95, 1], weight=0.8) == 3


@pytest.mark.parametrize("rule", [sk.knee, sk.vikor])
@pytest.mark.parametrize("scores", [[0.5, np.nan, 0.9], [0.5], []])
def test_a_broken_curve_gives_no_size(rule, scores):
    with pytest.raises(ValueError, match="score"):
        rule([1, 2, 3], scores)


def test_vikors_weight_is_a_share():
    with pytest.raises(ValueError, match="weight must be a number from 0 to 1"):
        sk.vikor([1, 2], [0.5, 0.8], weight=80)


def test_stage_pairs_equal_scipys_t_test():
    table = sk.stage_pair_tests(X, np.array(["REM", "W", "N2"])[Y])
    row = table.query("feature == 1 and stage_a == 'W' and stage_b == 'REM'")
    assert len(table) == 15
    assert row[["t", "p"]].to_numpy()[0] == pytest.approx(
        stats.ttest_ind(X[Y == 1, 1], X[Y == 0, 1])
    )


def test_rank_selector_stops_at_the_knee():
    noisy = np.c_[X[:, :3], RNG.normal(size=(600, 6))]
    assert list(sk.RankSelector().fit(noisy, Y).get_support(indices=True)) == [1, 2]


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_sequential_selection_stops_when_nothing_is_significant(direction):
    y = np.repeat([0, 1, 2], [3000, 700, 700])
    features = np.random.default_rng(1).normal(size=(len(y), 5))
    features[:, [1, 3]] += 2.5 * np.c_[y == 1, y == 2]
    selector = sk.SequentialSelector(direction=direction, random_state=0).fit(features, y)
    assert list(selector.get_support(indices=True)) == [1, 3]
    assert np.bincount(selector._subsets(features[:, None], y).codes).tolist() == [100, 100, 100]
