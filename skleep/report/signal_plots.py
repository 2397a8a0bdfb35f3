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
from skleep.report.colours import COLOURS
from skleep.report.plots import new_axes

# In the height of a row, so that neighbours do not touch.
_TRACE_REACH, _SPECTRUM_HEIGHT = 0.46, 0.84
_SHOWN_DECIBELS = 45


def plot_decomposition(
    x: ArrayLike, modes: ArrayLike, sfreq: float, *, ax: Sequence[Axes] | None = None
) -> Any:
    """Draw a signal over its modes, with each one's spectrum beside it.

    Each row is scaled to its own peak, which its label gives in the signal's unit.

    Parameters
    ----------
    x : array-like of shape (times,)
        The signal.
    modes : array-like of shape (modes, times)
        Its parts, from any decomposition.
    sfreq : float
        Their rate, in Hz.
    ax : pair of matplotlib.axes.Axes, default=None
        For the traces and for the spectra. By default a new pyplot figure.

    Returns
    -------
    pair of matplotlib.axes.Axes
        Those of the traces and of the spectra.

    Raises
    ------
    InputError
        If `x` is not one signal, or the modes are of another length.

    See Also
    --------
    emd : Splits a signal into such modes.
    plot_time_frequency : A map of the signal's power.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from skleep import plot_decomposition
    >>> modes = np.sin(2 * np.pi * np.outer([13, 2], np.arange(500) / 100))
    >>> traces, spectra = plot_decomposition(modes.sum(0), modes, 100, ax=Figure().subplots(1, 2))
    >>> len(traces.lines)
    3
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
        trace = _TRACE_REACH * ratio(row, peaks[index]) - index
        traces.plot(times, trace, color=colour, linewidth=0.6)
        floor = -index - _SPECTRUM_HEIGHT / 2
        height = _SPECTRUM_HEIGHT * ratio(power[index], power[index].max())
        spectra.fill_between(freqs, floor, floor + height, color=colour, linewidth=0.6)
    names = ["signal", *(f"mode {number}" for number in range(1, len(rows)))]
    labels = [f"{name}\n±{peak:.3g}" for name, peak in zip(names, peaks, strict=True)]
    limits = (0.5 - len(rows), 0.5)
    traces.set_yticks(-np.arange(len(rows)), labels)
    traces.set(xlabel="Seconds", xlim=(0, rows.shape[1] / sfreq), ylim=limits)
    spectra.set(xlabel="Hz", xlim=(0, sfreq / 2), ylim=limits, yticks=[])
    return ax


def plot_time_frequency(result: TimeFrequency, *, ax: Axes | None = None) -> Axes:
    """Draw one signal's time-frequency map, over its top 45 dB, with a colour bar.

    Parameters
    ----------
    result : TimeFrequency
        From `choi_williams` or `morlet`, with power of shape (frequencies, times).
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map.

    Raises
    ------
    InputError
        If `result` holds the maps of several signals.

    See Also
    --------
    choi_williams : Makes such a map from a quadratic distribution.
    morlet : Makes one from wavelets.
    plot_spectrogram : A coarser map of a whole night.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from skleep import plot_time_frequency
    >>> from skleep.decomposition import morlet
    >>> spindle = np.hanning(300) * np.sin(2 * np.pi * 13 * np.arange(300) / 100)
    >>> ax = plot_time_frequency(morlet(spindle, 100), ax=Figure().subplots())
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Seconds', 'Hz')
    """
    if result.power.ndim != 2:
        raise InputError(f"The map has shape {result.power.shape}. Plot one signal's at a time.")
    ax = new_axes(ax, height=3)
    top = float(result.power.max()) or 1.0
    decibels = 10 * np.log10(result.power.clip(top * 10 ** (-_SHOWN_DECIBELS / 10)))
    mesh = ax.pcolormesh(result.times, result.freqs, decibels, cmap="magma", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="dB", pad=0.01)
    ax.set(xlabel="Seconds", ylabel="Hz")
    return ax
