"""Plots of one epoch's modes and of its time-frequency map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from skleep._base.arrays import ratio
from skleep._base.errors import InputError
from skleep.decomposition import TimeFrequency
from skleep.features.spectral import welch
from skleep.report.plots import COLOURS, new_axes


def plot_decomposition(
    x: ArrayLike, modes: ArrayLike, sfreq: float, *, ax: Sequence[Axes] | None = None
) -> Any:
    """Draw a signal over its modes, with each one's spectrum beside it.

    Parameters
    ----------
    x : array-like of shape (times,)
    modes : array-like of shape (modes, times)
    sfreq : float
    ax : pair of Axes, optional
        For the traces and for the spectra. Each row is scaled to its own peak.
    """
    if np.ndim(x) != 1 or np.shape(modes)[1:] != np.shape(x):
        raise InputError("Give one signal of shape (times,), and its modes as (modes, times).")
    rows = np.vstack([x, modes]).astype(float)
    if ax is None:
        from matplotlib import pyplot

        size = (10, 0.7 * len(rows) + 0.8)
        ax = pyplot.subplots(1, 2, figsize=size, width_ratios=(3, 1), layout="constrained")[1]
    traces, spectra = ax
    freqs, power = welch(rows, sfreq, min(rows.shape[1], round(4 * sfreq)))
    peaks, times = np.abs(rows).max(1), np.arange(rows.shape[1]) / sfreq
    for index, row in enumerate(rows):
        colour = COLOURS["N2"] if index else "0.15"
        traces.plot(times, 0.46 * ratio(row, peaks[index]) - index, color=colour, linewidth=0.6)
        floor = -index - 0.42
        height = 0.84 * ratio(power[index], power[index].max())
        spectra.fill_between(freqs, floor, floor + height, color=colour, linewidth=0.6)
    names = ["signal", *(f"mode {number}" for number in range(1, len(rows)))]
    labels = [f"{name}\n±{peak:.3g}" for name, peak in zip(names, peaks, strict=True)]
    limits = (0.5 - len(rows), 0.5)
    traces.set_yticks(-np.arange(len(rows)), labels)
    traces.set(xlabel="Seconds", xlim=(0, rows.shape[1] / sfreq), ylim=limits)
    spectra.set(xlabel="Hz", xlim=(0, sfreq / 2), ylim=limits, yticks=[])
    return ax


def plot_time_frequency(result: TimeFrequency, *, ax: Axes | None = None) -> Axes:
    """Draw one signal's map from `choi_williams` or `morlet`, over the top 45 dB."""
    if result.power.ndim != 2:
        raise InputError(f"The map has shape {result.power.shape}. Plot one signal's at a time.")
    ax = new_axes(ax, height=3)
    top = float(result.power.max()) or 1.0
    decibels = 10 * np.log10(result.power.clip(top * 10**-4.5))
    mesh = ax.pcolormesh(result.times, result.freqs, decibels, cmap="magma", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="dB", pad=0.01)
    ax.set(xlabel="Seconds", ylabel="Hz")
    return ax
