"""How often the intervals hold the expert's statistics, and how a review settles those.

The reviewer is simulated. It answers 1 % of the epochs at a time with the expert's stages, or on a
fifth of its answers with any other stage. Where an answer is queried, it answers once more.
"""

import argparse
import copy
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _reviewing import Night, sleep_edf, whole_ucddb
from _timing import best_times

import skleep

STATISTICS = ["TST", "SOL", "WASO", "REM_latency", "N1", "N2", "N3", "REM"]
PERCENTS, SHOWN = range(21), [0, 6, 10, 20]
Answer = Callable[[skleep.Review, np.ndarray, int, np.random.Generator], str]


def right(_: skleep.Review, expert: np.ndarray, epoch: int, __: np.random.Generator) -> str:
    return expert[epoch]


def erring(_: skleep.Review, expert: np.ndarray, epoch: int, chance: np.random.Generator) -> str:
    others = [stage for stage in skleep.STAGES if stage != expert[epoch]]
    return chance.choice(others) if chance.random() < 0.2 else expert[epoch]


def accepting(review: skleep.Review, _: np.ndarray, epoch: int, __: np.random.Generator) -> str:
    return review.hypnogram[epoch]


REVIEWERS = {"the expert's stages": right, "errs on a fifth": erring, "only Enter": accepting}


def simulate(night: Night, answer: Answer, seed: int) -> Iterator[dict[str, Any]]:
    review, expert, chance = copy.copy(night[0]), night[1], np.random.default_rng(seed)
    truth, queries = pd.Series(skleep.Hypnogram(expert).statistics())[STATISTICS], 0
    for percent in PERCENTS:
        due = round(percent / 100 * len(expert)) - int(review.hypnogram.reviewed.sum())
        asked = review.suggest(due)
        while asked:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                review.correct({epoch: answer(review, expert, epoch, chance) for epoch in asked})
            asked = [int(re.findall(r"for epoch (\d+)", str(one.message))[0]) for one in caught]
            queries += len(asked)
        found = review.hypnogram
        ranges, left = found.intervals(), ~found.reviewed & (found.stages != "?")
        lower, upper = ranges.loc[STATISTICS].to_numpy().T
        yield {
            "percent": percent,
            "held": (lower <= truth) & (truth <= upper),
            "width": pd.Series(upper - lower, STATISTICS),
            "error": (pd.Series(found.statistics())[STATISTICS] - truth).abs().astype(float),
            "stages": np.array([expert, found.stages]),
            "expected errors": review.expected_errors,
            "errors left": np.sum(found.stages[left] != expert[left]),
            "queries": queries,
            "may stop": review._state.may_stop,
        }


def summary(rows: pd.DataFrame) -> pd.Series:
    held, width, error = (pd.DataFrame(list(rows[name])) for name in ("held", "width", "error"))
    figures = {
        "coverage": held.to_numpy().mean(),
        "median width": np.nanmedian(width),
        "kappa": skleep.agreement(*np.hstack(list(rows["stages"]))).kappa,
        **rows[["expected errors", "errors left", "queries", "may stop"]].mean(),
    }
    each = [held.mean().add_prefix("coverage "), width.median().add_prefix("width ")]
    return pd.concat([pd.Series(figures), *each, error.mean().add_prefix("error ")])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--model", default="bundled", help="for UCDDB")
parser.add_argument("--folds", type=Path, help="the models that false_alarms.py has saved")
arguments = parser.parse_args()
warnings.simplefilter("ignore", skleep.SkleepWarning)

sets = {"sleep-edf-20hz": list(sleep_edf(arguments.folds))} if arguments.folds else {}
sets["ucddb"] = list(whole_ucddb(arguments.model))
for reviewer, answer in REVIEWERS.items():
    results = pd.DataFrame(
        row | {"data": name, "night": f"{name} {seed}"}
        for name, nights in sets.items()
        for seed, night in enumerate(nights)
        for row in simulate(night, answer, seed)
    )
    shown = results[results["percent"].isin(SHOWN)]
    table = pd.concat([shown, shown.assign(data="pooled")]).groupby(["data", "percent"])
    print(f"\nReviewer: {reviewer}\n{table.apply(summary).T.round(3).to_string()}")
    stops = results[results["may stop"]].groupby("night").head(1)
    if len(stops):
        print(
            f"{len(stops)} of {results['night'].nunique()} nights may stop by {PERCENTS[-1]} %, "
            f"at a median of {stops['percent'].median():g} %. There:",
            summary(stops).round(3).to_dict(),
        )

hypnogram = sets["ucddb"][0][0].hypnogram
[seconds] = best_times(hypnogram.intervals)
print(f"\nintervals() of {len(hypnogram)} epochs takes {seconds:.3f} s.")
