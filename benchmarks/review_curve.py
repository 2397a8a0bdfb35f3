"""Kappa against the share of epochs reviewed, with the expert's stages as a simulated reviewer.

Such a reviewer is the reference itself, and so never disagrees with it as a person would.
The reviewer answers about 1 % of the epochs, and then gets new suggestions.
"""

import argparse
import copy
import warnings
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from _reviewing import Night, expert_of, sleep_edf, whole_ucddb
from _timing import shared_data
from matplotlib.figure import Figure

import skleep

PERCENTS = range(21)
SHOWN = [0, 2, 5, 10, 20]
WAYS = {
    "suggestions, with learning": "o-",
    "suggestions, without learning": "s--",
    "random epochs, with learning": "^:",
    "random epochs, without learning": "x-.",
}
PIECE_EPOCHS = 60


def pieces_of_ucddb(model: str) -> Iterator[Night]:
    """Each half hour is scored by itself, as a recording of its own."""
    for path in sorted((shared_data() / "ucddb").glob("*-PSG.edf")):
        raw, expert = mne.io.read_raw_edf(path, verbose="error"), expert_of(path)
        for first in range(0, len(expert) - PIECE_EPOCHS + 1, PIECE_EPOCHS):
            piece = raw.copy().crop(30 * first, 30 * (first + PIECE_EPOCHS), include_tmax=False)
            yield skleep.Review(piece, model), expert[first : first + PIECE_EPOCHS]


def simulate(start: skleep.Review, expert: np.ndarray, way: str, seed: int) -> pd.DataFrame:
    """Return a row for each epoch at each share reviewed."""
    review, count, rows, reviewed = copy.copy(start), len(expert), [], list[int]()
    is_random, learns = way.startswith("random"), way.endswith("with learning")
    order = np.random.default_rng(seed).permutation(count) if is_random else start.suggest(count)
    for percent in PERCENTS:
        due = round(percent / 100 * count)
        if learns and not is_random:
            reviewed += review.suggest(due - len(reviewed))
        else:
            reviewed = list(order[:due])
        if learns:
            review.correct({epoch: expert[epoch] for epoch in reviewed})
        is_reviewed = np.isin(np.arange(count), reviewed)
        stages = np.where(is_reviewed, expert, review.hypnogram.stages)
        columns = {"expert": expert, "stage": stages, "reviewed": is_reviewed}
        columns["model"] = start.hypnogram.stages
        rows.append(pd.DataFrame(columns).assign(way=way, percent=percent))
    return pd.concat(rows)


def kappas(epochs: pd.DataFrame) -> pd.Series:
    rest = epochs[~epochs["reviewed"]]
    return pd.Series(
        {
            "all epochs": skleep.agreement(epochs["expert"], epochs["stage"]).kappa,
            "unreviewed epochs": skleep.agreement(rest["expert"], rest["stage"]).kappa,
        }
    )


def draw(curves: dict[str, pd.DataFrame], path: Path) -> None:
    figure = Figure((3.4 * len(curves), 5.6), layout="constrained")
    axes = figure.subplots(2, len(curves), sharex=True, sharey=True, squeeze=False)
    for column, (name, table) in zip(axes.T, curves.items(), strict=True):
        for ax, measure in zip(column, table.columns, strict=True):
            for way, style in WAYS.items():
                ax.plot(table.loc[way, measure], style, markevery=5, markersize=4, label=way)
            ax.grid(color="0.9")
            ax.set(ylabel=f"Kappa, {measure}", xlabel="Epochs reviewed, %", xticks=PERCENTS[::5])
            ax.label_outer()
        column[0].set_title(name, fontsize=10)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle("A simulated reviewer: the expert's own stages")
    figure.savefig(path, dpi=100)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--model", default="bundled", help="for UCDDB")
parser.add_argument("--folds", type=Path, help="the models that false_alarms.py has saved")
parser.add_argument("--plot", type=Path)
arguments = parser.parse_args()
warnings.simplefilter("ignore", skleep.SkleepWarning)

sets = {"sleep-edf-20hz": sleep_edf(arguments.folds)} if arguments.folds else {}
sets["ucddb"] = whole_ucddb(arguments.model)
sets["ucddb, in pieces of 30 min"] = pieces_of_ucddb(arguments.model)
curves = {}
for name, nights in sets.items():
    epochs = pd.concat(
        simulate(review, expert, way, seed).assign(night=seed)
        for seed, (review, expert) in enumerate(nights)
        for way in WAYS
    )
    curves[name] = epochs.groupby(["way", "percent"]).apply(kappas)
    table = curves[name].unstack().loc[:, (slice(None), SHOWN)]
    print(f"\n{name}, pooled\n{table.round(3).to_string()}")
    ours = epochs[(epochs["way"] == next(iter(WAYS))) & ~epochs["reviewed"]]
    for percent in (5, 10):
        rest = ours[ours["percent"] == percent]
        hits = rest[["stage", "model"]].eq(rest["expert"], axis=0).astype(int)
        gains = (hits["stage"] - hits["model"]).groupby(rest["night"].to_numpy()).sum()
        print(
            f"At {percent} %, learning helps the unreviewed epochs of {sum(gains > 0)} recordings "
            f"and harms those of {sum(gains < 0)}, of {len(gains)}.",
            flush=True,
        )
if arguments.plot:
    draw(curves, arguments.plot)
