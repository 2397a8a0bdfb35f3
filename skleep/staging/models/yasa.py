"""YASA's stager (Vallat and Walker 2021), which the extra `ensemble` installs."""

import logging
import math
import warnings
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from skleep._base.errors import InputError, warn
from skleep._base.types import Array
from skleep.staging.models.function import EPOCH, FunctionStager, function_stager

_SFREQ = 100
_BETWEEN_UNITS = 1000
_PROBED_EPOCHS = 100


class _Size(NamedTuple):
    """The microvolts that a kind of lead has in a band, in its median epoch."""

    what: str
    band: tuple[float, float]
    believable: tuple[float, float]
    usual: float


# Of Sleep-EDF's stretches of 20 min, 98 % have 1.4-10 µV of theta in the EEG. Children have about
# twice as much.
_SIZES = {
    "eeg": _Size("theta", (4, 8), (1, 30), 5),
    "eog": _Size("theta", (4, 8), (0.3, 50), 3),
    "emg": _Size("muscle tone", (10, 45), (0.1, 70), 3),
}


class MissingExtraError(InputError, ImportError):
    """An optional package is not installed."""


def yasa_stager() -> FunctionStager:
    """Return YASA's stager, without importing it yet."""
    _check_installed()
    stager = function_stager(_yasa, sfreq=_SFREQ, takes_one_eeg=True, expects_central_eeg=True)
    return replace(stager, tags=replace(stager.tags, scales_by_night=True), misses_early_rem=True)


def _check_installed() -> None:
    if find_spec("yasa") is None:
        raise MissingExtraError(
            "The models 'yasa' and 'ensemble' need YASA, which is not installed. In skleep's "
            'folder, run: pip install ".[ensemble]" (or pip install "skleep[ensemble]").'
        )


def yasa_version() -> str:
    _check_installed()
    return version("yasa")


def _yasa(raw: Any) -> Any:
    import yasa

    names = {
        f"{kind}_name": name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    }
    for place in range(len(raw.ch_names)):
        _rescale_if_unbelievable(raw, place)
    with warnings.catch_warnings():
        # Its pickled classifier warns of scikit-learn's version, which its user cannot mend.
        warnings.filterwarnings("ignore", "Trying to unpickle")
        logger = logging.getLogger("yasa")
        logger.addFilter(_is_news)
        try:
            return yasa.SleepStaging(raw, **names).predict()
        finally:
            logger.removeFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """Drop the log line on a short recording, as the verdict says that already."""
    return not record.getMessage().startswith("Insufficient data")


def _rescale_if_unbelievable(raw: Any, place: int) -> None:
    """YASA reads absolute sizes, and each lead may have a wrong unit of its own."""
    kind = raw.get_channel_types()[place]
    size = _SIZES[kind]
    level, (least, most) = _level(raw.get_data([place])[0] * 1e6, size.band), size.believable
    if level == 0 or least <= level <= most:
        return
    warn(
        f"{raw.info['description']}: {raw.ch_names[place]!r} has {level:.2g} µV of {size.what}, "
        f"which no {kind.upper()} has, so it is rescaled for YASA. Correct its unit in the file, "
        "or with unit= or --unit if all are wrong."
    )
    factor = float(_BETWEEN_UNITS) ** round(math.log(size.usual / level, _BETWEEN_UNITS))
    if not least <= factor * level <= most:
        factor = size.usual / level
    raw.apply_function(lambda x: x * factor, picks=[place], verbose="error")


def _level(microvolts: Array, band: tuple[float, float]) -> float:
    """Return the root mean square of the median epoch."""
    epochs = microvolts.reshape(-1, round(EPOCH * _SFREQ))
    epochs = epochs[:: max(1, len(epochs) // _PROBED_EPOCHS)]
    window, freqs = np.hanning(epochs.shape[1]), fft.rfftfreq(epochs.shape[1], 1 / _SFREQ)
    inside = (freqs >= band[0]) & (freqs < band[1])
    power = np.sum(np.abs(fft.rfft(epochs * window)[:, inside]) ** 2, axis=1)
    return float(np.sqrt(2 * np.median(power) / (len(window) * np.sum(window**2))))
