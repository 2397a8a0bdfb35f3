"""Plots of a night and of agreement. Each draws on `ax`, or on a new figure, and returns it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from skleep._base.arrays import runs_of, true_runs
from skleep._base.errors import InputError, check_choice
from skleep.evaluation.limits import limits_of_agreement
from skleep.evaluation.metrics import Agreement
from skleep.hypnogram.formats.lights import OFF, marks_of
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import UNSCORED
from skleep.report.colours import COLOURS, rungs_of
from skleep.report.spectrogram import spectrogram


def new_axes(ax: Axes | None, width: float = 10, height: float = 2.5) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def plot_hypnogram(hypnogram: Hypnogram, *, ax: Axes | None = None) -> Axes:
    """Draw the stages against hours, with unscored stretches in grey and the lights dashed.

    Parameters
    ----------
    hypnogram : Hypnogram
        In any set of stages. Wake is on top, with REM below it.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_hypnodensity : The probabilities behind the stages.
    plot_spectrogram : The signal's spectrum, also against hours.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skleep import Hypnogram, plot_hypnogram
    >>> ax = plot_hypnogram(Hypnogram(["W", "N1", "N2", "N3", "REM"]), ax=Figure().subplots())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['N3', 'N2', 'N1', 'REM', 'W']
    """
    ax, edges = new_axes(ax), _edges_in_hours(hypnogram)
    rungs = rungs_of(hypnogram.stage_set)
    level = {stage: float(height) for height, stage in enumerate(rungs)}
    heights = np.array([level.get(stage, np.nan) for stage in hypnogram.stages])
    ax.plot(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), color="0.45", linewidth=0.6)
    firsts, stops = runs_of(hypnogram.stages)
    for stage in hypnogram.stage_set:
        colour = COLOURS[stage]
        of_stage = hypnogram.stages[firsts] == stage
        ax.hlines(
            heights[firsts[of_stage]],
            edges[firsts[of_stage]],
            edges[stops[of_stage]],
            colour,
            lw=5,
            zorder=3,
        )
    _shade_unscored(ax, hypnogram)
    _mark_lights(ax, hypnogram)
    ax.set_yticks(range(len(rungs)), rungs)
    ax.set(ylim=(-0.5, len(rungs) - 0.5), xlim=(edges[0], edges[-1]), xlabel="Hours")
    return ax


def plot_hypnodensity(hypnogram: Hypnogram, *, ax: Axes | None = None) -> Axes:
    """Stack each stage's probability against hours, with unscored stretches in grey.

    Parameters
    ----------
    hypnogram : Hypnogram
        With probabilities, as from `score`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the hypnogram has no probabilities.

    See Also
    --------
    plot_hypnogram : The stages alone.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skleep import Hypnogram, plot_hypnodensity
    >>> probabilities = [[0.8, 0.2, 0, 0, 0], [0.1, 0.3, 0.6, 0, 0]]
    >>> night = Hypnogram(["W", "N2"], probabilities=probabilities)
    >>> plot_hypnodensity(night, ax=Figure().subplots()).get_ylabel()
    'Probability'
    """
    if hypnogram.probabilities is None:
        raise InputError("This hypnogram has no probabilities. Plot one that score returned.")
    ax, edges = new_axes(ax), _edges_in_hours(hypnogram)
    rungs = rungs_of(hypnogram.stage_set)
    layers = hypnogram.probabilities[rungs].fillna(0).to_numpy().T
    colours = [COLOURS[stage] for stage in rungs]
    bands = ax.stackplot(edges, np.c_[layers, layers[:, -1]], colors=colours, step="post", lw=0)
    handles = [bands[rungs.index(stage)] for stage in hypnogram.stage_set]
    ax.legend(
        handles,
        hypnogram.stage_set,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=5,
        frameon=False,
        borderpad=0,
        borderaxespad=0.2,
        columnspacing=1,
        handlelength=1,
    )
    _shade_unscored(ax, hypnogram)
    ax.set(ylim=(0, 1), xlim=(edges[0], edges[-1]), xlabel="Hours", ylabel="Probability")
    return ax


def plot_spectrogram(epochs: Any, sfreq: float, *, ax: Axes | None = None) -> Axes:
    """Draw the spectrum of consecutive epochs, in decibels against hours.

    Each column is one epoch's Welch spectrum from windows of 4 s, up to 30 Hz. The colours span
    the 5th to the 99th percentile, and a flat epoch is grey.

    Parameters
    ----------
    epochs : array-like of shape (epochs, times) or (epochs, 1, times)
        One channel, such as `EDFEpocher` gives. They are drawn without gaps, from hour 0.
    sfreq : float
        Their rate, in Hz.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `epochs` has another shape, as with several channels.

    See Also
    --------
    plot_hypnogram : The stages, also against hours.
    plot_time_frequency : A finer map of one epoch.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from skleep import plot_spectrogram
    >>> epochs = np.random.default_rng(0).normal(size=(10, 3000))
    >>> ax = plot_spectrogram(epochs, sfreq=100, ax=Figure().subplots())
    >>> float(ax.get_ylim()[1])
    30.0
    """
    samples = np.asarray(epochs, np.float32)
    samples = samples[:, 0] if samples.ndim == 3 and samples.shape[1] == 1 else samples
    if samples.ndim != 2:
        raise InputError(f"epochs has shape {samples.shape}. Give one channel's (epochs, times).")
    ax = new_axes(ax)
    decibels, highest_hz, low, high = spectrogram([samples], sfreq)
    extent = (0, samples.size / sfreq / 3600, 0, highest_hz)
    ax.imshow(decibels, "magma", aspect="auto", origin="lower", extent=extent, vmin=low, vmax=high)
    ax.set(xlabel="Hours", ylabel="Hz", facecolor="0.88")
    return ax


def plot_confusion(agreement: Agreement, *, ax: Axes | None = None) -> Axes:
    """Draw the confusion matrix, with each cell's count and its share of the reference stage.

    Parameters
    ----------
    agreement : Agreement
        From `agreement` or `compare`, or the `pooled` of an `Evaluation`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    Agreement : Has the same matrix as a table.
    plot_bland_altman : The errors of a sleep statistic.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skleep import agreement, plot_confusion
    >>> result = agreement(["W", "W", "N2"], ["W", "N2", "N2"])
    >>> ax = plot_confusion(result, ax=Figure().subplots())
    >>> ax.get_ylabel(), ax.get_xlabel()
    ('Reference', 'Predicted')
    """
    ax, counts = new_axes(ax, width=4.5, height=4), agreement.confusion.to_numpy()
    shares = counts / counts.sum(1, keepdims=True).clip(1)
    ax.imshow(shares, "Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text, colour = f"{share:.0%}\n{counts[row, column]:,}", "white" if share > 0.55 else "black"
        ax.text(column, row, text, color=colour, ha="center", va="center", fontsize=8)
    ax.set_xticks(range(len(counts)), agreement.confusion.columns)
    ax.set_yticks(range(len(counts)), agreement.confusion.index)
    ax.set(xlabel="Predicted", ylabel="Reference")
    return ax


def plot_importance(falls: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw how far agreement falls without each channel and band, overall and for each stage.

    Parameters
    ----------
    falls : DataFrame
        From `signal_importance`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    signal_importance : Measures the falls.
    plot_confusion : The errors with the whole signal.

    Examples
    --------
    >>> import pandas as pd
    >>> from matplotlib.figure import Figure
    >>> from skleep import plot_importance
    >>> falls = pd.DataFrame({"kappa": {("band", "delta"): 0.2}, "N3": {("band", "delta"): 0.7}})
    >>> [text.get_text() for text in plot_importance(falls, ax=Figure().subplots()).texts]
    ['0.20', '0.70']
    """
    ax, values = new_axes(ax, width=6, height=1.2 + 0.35 * len(falls)), falls.to_numpy(float)
    # Small falls must look small, also where there is no large one.
    limit = max(0.2, np.abs(np.nan_to_num(values)).max())
    ax.imshow(values, "RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    for (row, column), fall in np.ndenumerate(values):
        colour = "white" if abs(fall) > 0.6 * limit else "black"
        ax.text(column, row, f"{fall:z.2f}", color=colour, ha="center", va="center", fontsize=9)
    kinds, names = (falls.index.get_level_values(level) for level in (0, 1))
    for first in runs_of(pd.factorize(kinds)[0])[0][1:]:
        ax.axhline(first - 0.5, color="black")
    ax.axvline(0.5, color="black")
    ax.set_xticks(range(falls.shape[1]), falls.columns)
    # A channel's name is text, whatever signs it holds.
    ax.set_yticks(range(len(falls)), names, parse_math=False)
    ax.set(xlabel="Fall in kappa, and in each stage's F1 score", ylabel="Without")
    return ax


def plot_bland_altman(result: Any, statistic: str = "TST", *, ax: Axes | None = None) -> Axes:
    """Draw each night's error in a sleep statistic, with the bias and the limits of agreement.

    The bias is the solid line. The limits are dashed, and lie 1.96 standard deviations either
    side of it.

    Parameters
    ----------
    result : Evaluation or FolderAgreement
        From `evaluate` on an epoch table, or from `compare` on two folders.
    statistic : str, default="TST"
        A name from `Hypnogram.statistics`, such as "SE", "WASO" or "REM_latency".
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` has no sleep statistics, which need whole nights.

    See Also
    --------
    Evaluation : Its `limits_of_agreement` has the figures.
    plot_confusion : The errors epoch by epoch.

    References
    ----------
    Bland, J. M. and Altman, D. G. (1986). Statistical methods for assessing agreement between two
    methods of clinical measurement. The Lancet 327, 307-310.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skleep import Hypnogram, compare, plot_bland_altman
    >>> for night, awake in [("ann", 1), ("bob", 3)]:
    ...     Hypnogram(["N2"] * 8, offset=0).write(f"lab/{night}.csv")
    ...     Hypnogram(["W"] * awake + ["N2"] * (8 - awake), offset=0).write(f"auto/{night}.csv")
    >>> ax = plot_bland_altman(compare("lab", "auto"), "TST", ax=Figure().subplots())
    >>> ax.collections[0].get_offsets().tolist()
    [[3.75, -0.5], [3.25, -1.5]]
    """
    pairs = result.statistics
    if pairs.empty:
        raise InputError("There are no sleep statistics. Evaluate whole nights of an epoch table.")
    check_choice("statistic", statistic, list(pairs["statistic"].unique()))
    pairs = pairs[pairs["statistic"] == statistic]
    ax, limits = new_axes(ax, width=4.5, height=3.2), limits_of_agreement(pairs).loc[statistic]
    ax.axhline(0, color="0.8", linewidth=1)
    for name, style in (("bias", "-"), ("lower", "--"), ("upper", "--")):
        if np.isfinite(limits[name]):
            ax.axhline(limits[name], color="0.2", linestyle=style, linewidth=1)
    reference, predicted = pairs["reference"], pairs["predicted"]
    ax.scatter((reference + predicted) / 2, predicted - reference, s=16, alpha=0.75, lw=0, zorder=3)
    ax.set_title(statistic, loc="left", fontsize=11)
    ax.set(xlabel="Mean of the two", ylabel="Predicted − reference")
    return ax


def _edges_in_hours(hypnogram: Hypnogram) -> Any:
    return np.r_[hypnogram.onsets, hypnogram.onsets[-1] + hypnogram.epoch_duration] / 3600


def _shade_unscored(ax: Axes, hypnogram: Hypnogram) -> None:
    edges = _edges_in_hours(hypnogram)
    for first, stop in true_runs(hypnogram.stages == UNSCORED):
        ax.axvspan(edges[first], edges[stop], color="0.88", linewidth=0)


def _mark_lights(ax: Axes, hypnogram: Hypnogram) -> None:
    marks = [mark for period in hypnogram.sleep_periods() for mark in marks_of(period)]
    for text, seconds in marks:
        ax.axvline(seconds / 3600, color="0.15", linestyle="--", linewidth=1, zorder=4)
        # Several nights leave no room for words.
        if len(marks) <= 2:
            side, inward = ("left", 2) if text == OFF else ("right", -2)
            ax.annotate(
                text,
                (seconds / 3600, 1),
                xycoords=("data", "axes fraction"),
                xytext=(inward, 2),
                textcoords="offset points",
                ha=side,
                fontsize=8,
            )
