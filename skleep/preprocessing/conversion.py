"""Make EpochSignals of `mne.Epochs` and plain arrays."""

from typing import Any

import numpy as np

from skleep._base.errors import InputError, check_choice, check_range, warn
from skleep.datasets.table import is_epoch_table
from skleep.preprocessing.signals import EpochSignals
from skleep.recordings.caps import sockets_among
from skleep.recordings.labels import SIGNAL_KINDS, kind_of_name

_VOLTAGE_TYPES = (*SIGNAL_KINDS, "seeg", "ecog")
# Microvolts. Wider than any EEG, so that standardised signal passes, and volts or mV do not.
_PLAUSIBLE_SPREAD = (0.1, 1e5)
_PROBED_EPOCHS = 50


def as_signals(X: Any, sfreq: float | None) -> EpochSignals:
    """Take EpochSignals, `mne.Epochs`, or an array of microvolts with its rate."""
    if isinstance(X, EpochSignals):
        signals = X
    elif is_epoch_table(X):
        raise InputError("X is an epoch table, not signal. Put an EDFEpocher before this step.")
    elif hasattr(X, "get_channel_types"):
        signals = _from_mne([X])
    # scikit-learn's splitters hand `mne.Epochs` on as a list of single epochs.
    elif isinstance(X, list) and X and hasattr(X[0], "get_channel_types"):
        signals = _from_mne(X)
    else:
        signals = _from_array(X, sfreq)
    if sfreq is not None and not np.isclose(sfreq, signals.sfreq):
        raise InputError(
            f"The signal is sampled at {signals.sfreq:g} Hz, but this step was given or fitted "
            f"with sfreq={sfreq:g}. Leave sfreq out, or resample the signal."
        )
    if not isinstance(X, EpochSignals):
        _check_finite(signals)
        _check_amplitude(signals)
    return signals


def _check_finite(signals: EpochSignals) -> None:
    if not np.isfinite(signals.padded).all():
        epoch = int(np.argmin(np.isfinite(signals.padded).all((1, 2))))
        raise InputError(f"Epoch {epoch} holds NaN or infinite samples. Drop it, or fill them in.")


def _check_amplitude(signals: EpochSignals) -> None:
    probes = signals.padded[:: max(1, len(signals) // _PROBED_EPOCHS)]
    spreads = np.where(np.ptp(probes, axis=-1) > 0, probes.std(-1, dtype=float), 0).max(1)
    spread = float(np.median(spreads[spreads > 0])) if spreads.any() else 1
    if not _PLAUSIBLE_SPREAD[0] <= spread <= _PLAUSIBLE_SPREAD[1]:
        warn(
            f"This signal has a typical amplitude of {spread:.0e} microvolts, which no EEG has. "
            "A plain array must hold microvolts (multiply volts by 1e6), and mne.Epochs volts."
        )


def placeholder_names(count: int) -> tuple[str, ...]:
    """Return the names that the channels of a plain array get."""
    return tuple(f"ch{index}" for index in range(count))


def given_types(ch_types: Any, names: tuple[str, ...]) -> tuple[str, ...]:
    """Check a `ch_types` parameter. None gives an empty tuple."""
    if ch_types is None:
        return ()
    if len(ch_types) != len(names):
        raise ValueError(f"ch_types needs one type for each of {list(names)}.")
    for kind in ch_types:
        check_choice("Each of ch_types", kind, SIGNAL_KINDS)
    return tuple(str(kind) for kind in ch_types)


def _from_mne(parts: list[Any]) -> EpochSignals:
    types = parts[0].get_channel_types()
    picks = [index for index, kind in enumerate(types) if kind in _VOLTAGE_TYPES]
    if not picks:
        raise InputError("These Epochs have no EEG, EOG, EMG or ECG. Set their channel types.")
    volts = np.concatenate([part.get_data(picks, verbose="error") for part in parts])
    names = tuple(parts[0].ch_names[index] for index in picks)
    sockets = sockets_among(names)
    # MNE types every channel "eeg" unless told otherwise, so there the name knows better.
    kinds = tuple(
        kind_of_name(name).replace("misc", "eeg")
        if types[index] == "eeg" and name not in sockets
        else types[index]
        for name, index in zip(names, picks, strict=True)
    )
    return EpochSignals(volts * 1e6, float(parts[0].info["sfreq"]), names, kinds)


def _from_array(X: Any, sfreq: float | None) -> EpochSignals:
    if sfreq is None:
        raise InputError("A plain array does not say how fast it is sampled. Give sfreq= in Hz.")
    check_range("sfreq", sfreq, 0.001)
    array = np.asarray(X)
    if array.ndim not in (2, 3) or 0 in array.shape:
        raise InputError(
            f"X has shape {array.shape}. Give (epochs, times) or (epochs, channels, times)."
        )
    array = array if array.dtype == np.float32 else array.astype(float, copy=False)
    array = array[:, None] if array.ndim == 2 else array
    names = placeholder_names(array.shape[1])
    return EpochSignals(array, float(sfreq), names, ("eeg",) * len(names))
