"""Spoil the real UCDDB nights in many ways and strengths, and table kappa, coverage and verdict.

The faults are simulated. It fails if a night with a kappa under 0.6 is called good.
"""

import argparse
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import edfio
import mne
import numpy as np
import pandas as pd
from _spoiling import filtered, heart, hum, loose_cable, noise, wandering
from _timing import shared_data
from scipy import signal
from tqdm import tqdm

import skleep

SFREQ, EPOCH, HOUR = 128, 3840, 460_800
LOWEST_GOOD_KAPPA = 0.6


class Spoiled(NamedTuple):
    channels: dict[str, np.ndarray]
    # The expert's epoch at which it starts.
    first: int = 0
    sfreq: int = SFREQ
    bad_spans: tuple[tuple[float, float], ...] = ()


def one(x: np.ndarray, **more: Any) -> Spoiled:
    return Spoiled({"C3-M2": x}, **more)


def replaced(x: np.ndarray, share: float, by: Any) -> np.ndarray:
    """Replace the last `share` of the night."""
    return np.where(np.arange(len(x)) < (1 - share) * len(x), x, by)


def spans(x: np.ndarray, share: float, seconds: float) -> tuple[tuple[float, float], ...]:
    onsets = np.arange(0, len(x) / SFREQ - seconds, seconds)
    chosen = onsets[np.random.default_rng(0).random(len(onsets)) < share]
    return tuple((onset, seconds) for onset in chosen)


def dropped(x: np.ndarray, share: float, seconds: float, value: float) -> np.ndarray:
    lost = np.random.default_rng(0).random(int(len(x) / SFREQ / seconds) + 1) < share
    return np.where(np.repeat(lost, int(seconds * SFREQ))[: len(x)], value, x)


def piece(x: np.ndarray, minutes: float, place: float) -> Spoiled:
    count = int(2 * minutes)
    first = int(place * max(0, len(x) // EPOCH - count))
    return one(x[first * EPOCH :][: count * EPOCH], first=first)


def slower(x: np.ndarray, sfreq: int) -> np.ndarray:
    return signal.resample_poly(x, sfreq, SFREQ)


def breathing(count: int) -> np.ndarray:
    return np.sin(2 * np.pi * np.cumsum(0.25 + 0.03 * wandering(count, SFREQ, 30)) / SFREQ)


# The way, its strengths, and how to do it.
WAYS: list[tuple[str, list[Any], Callable[[np.ndarray, Any], Spoiled]]] = [
    ("Untouched", [""], lambda x, _: one(x)),
    (
        "2 h of white noise after, µV",
        [1, 5, 50, 500],
        lambda x, s: one(np.r_[x, noise(2 * HOUR, s, 0)]),
    ),
    (
        "2 h of EEG-shaped noise after, µV",
        [3, 20, 300],
        lambda x, s: one(np.r_[x, noise(2 * HOUR, s)]),
    ),
    (
        "10 h of a loose cable after, µV",
        [3, 20, 300],
        lambda x, s: one(np.r_[x, loose_cable(10 * HOUR, SFREQ, s)]),
    ),
    ("Lead lost, share of the night", [0.1, 0.45, 0.8], lambda x, s: one(replaced(x, s, 0))),
    (
        "The same, with a second lead",
        [0.1, 0.45, 0.8, 1],
        lambda x, s: Spoiled({"C4-M1": replaced(x, s, 0), "C3-M2": x}),
    ),
    (
        "Lead turns to noise, with a second",
        [0.1, 0.45, 1],
        lambda x, s: Spoiled({"C4-M1": replaced(x, s, noise(len(x), 60)), "C3-M2": x}),
    ),
    (
        "Flat electrode, live reference",
        [0.45, 1],
        lambda x, s: Spoiled(
            {"C4": replaced(x + noise(len(x), 10), s, 0), "M1": noise(len(x), 10), "C3-M2": x}
        ),
    ),
    ("50 Hz mains, µV", [30, 300, 3000], lambda x, s: one(x + hum(len(x), SFREQ, s))),
    ("60 Hz mains, µV", [30, 300, 3000], lambda x, s: one(x + hum(len(x), SFREQ, s, 60))),
    (
        "60 Hz mains at a rate of 100 Hz, µV",
        [3, 30, 300],
        lambda x, s: one(slower(x, 100) + hum(len(x) * 100 // SFREQ, 100, s, 60), sfreq=100),
    ),
    ("ECG, µV", [20, 50, 100, 300, 1000], lambda x, s: one(x + heart(len(x), SFREQ, s))),
    ("Irregular ECG, µV", [50, 100, 300], lambda x, s: one(x + heart(len(x), SFREQ, s, 85, 0.25))),
    (
        "ECG with its own channel, µV",
        [20, 50, 100, 300],
        lambda x, s: Spoiled(
            {
                "C3-M2": x + heart(len(x), SFREQ, s),
                "ECG": heart(len(x), SFREQ, 1000) + noise(len(x), 20),
            }
        ),
    ),
    (
        "NaN in single samples, share",
        [0.01, 0.1, 0.2],
        lambda x, s: one(dropped(x, s, 1 / SFREQ, np.nan)),
    ),
    ("NaN in seconds, share", [0.01, 0.1, 0.3], lambda x, s: one(dropped(x, s, 1, np.nan))),
    ("Zeros in seconds, share", [0.01, 0.1, 0.3], lambda x, s: one(dropped(x, s, 1, 0))),
    (
        "BAD_ spans of a minute, share",
        [0.03, 0.2, 0.6],
        lambda x, s: one(x, bad_spans=spans(x, s, 60)),
    ),
    ("White noise added, µV", [3, 10, 20, 50], lambda x, s: one(x + noise(len(x), s, 0))),
    ("EEG-shaped noise added, µV", [5, 10, 20, 40], lambda x, s: one(x + noise(len(x), s))),
    ("Breathing added, µV", [30, 100, 300], lambda x, s: one(x + s * breathing(len(x)))),
    ("Clipped at, µV", [100, 50, 25, 10], lambda x, s: one((x - np.median(x)).clip(-s, s))),
    (
        "Gain changes at half time, times",
        [1.5, 2, 4, 10],
        lambda x, s: one(replaced(x, 0.5, s * x)),
    ),
    (
        "Gain changes for the last 30 %, times",
        [0.33, 0.5, 2, 3],
        lambda x, s: one(replaced(x, 0.3, s * x)),
    ),
    (
        "White noise from half time, with a second lead, µV",
        [5, 12.5, 25],
        lambda x, s: Spoiled({"C4-M1": replaced(x, 0.5, x + noise(len(x), s, 0)), "C3-M2": x}),
    ),
    (
        "EEG-shaped noise, with a second lead, µV",
        [10, 20, 40],
        lambda x, s: Spoiled({"C4-M1": x + noise(len(x), s), "C3-M2": x}),
    ),
    ("Low-passed, Hz", [35, 25, 20, 15, 10], lambda x, s: one(filtered(x, SFREQ, s, "low"))),
    ("High-passed, Hz", [0.5, 1, 1.5, 2, 4], lambda x, s: one(filtered(x, SFREQ, s, "high"))),
    ("Sampled at, Hz", [80, 64, 50, 32, 20], lambda x, s: one(slower(x, s), sfreq=s)),
    ("Only the first, min", [5, 20, 60, 120, 180, 240], lambda x, s: piece(x, s, 0)),
    ("Only the middle, min", [5, 20, 60, 120, 180, 240], lambda x, s: piece(x, s, 0.5)),
    ("Only the last, min", [5, 20, 60, 120, 180, 240], lambda x, s: piece(x, s, 1)),
]


def recording_of(spoiled: Spoiled, folder: str) -> Any:
    """Go through a 16-bit EDF file, unless the fault needs MNE."""
    samples = np.array(list(spoiled.channels.values()))
    if spoiled.bad_spans or np.isnan(samples).any():
        info = mne.create_info(list(spoiled.channels), spoiled.sfreq, "eeg")
        raw = mne.io.RawArray(samples / 1e6, info, verbose="error")
        for onset, seconds in spoiled.bad_spans:
            raw.annotations.append(onset, seconds, "BAD_")
        return raw
    limit = max(2000, int(np.abs(samples).max()) + 1)
    signals = [
        edfio.EdfSignal(
            x, spoiled.sfreq, label=name, physical_dimension="uV", physical_range=(-limit, limit)
        )
        for name, x in spoiled.channels.items()
    ]
    edfio.Edf(signals).write(path := Path(folder, "night.edf"))
    return path


def rows_of(path: Path, folder: str, model: str) -> Iterator[dict[str, Any]]:
    x = edfio.read_edf(path).signals[0].data
    expert = skleep.read_hypnogram(str(path).replace("PSG", "Hypnogram")).stages
    for way, strengths, spoil in tqdm(WAYS, path.stem, leave=False, disable=None):
        for strength in strengths:
            spoiled = spoil(x, strength)
            ours = skleep.score(recording_of(spoiled, folder), model=model)
            theirs = expert[spoiled.first :][: len(ours)]
            found = skleep.agreement(theirs, ours.stages[: len(theirs)])
            yield {
                "way": way,
                "strength": str(strength),
                "night": path.stem[5:8],
                # It has no value where expert and model give one and the same stage throughout.
                "kappa": found.kappa,
                "coverage": found.coverage,
                "staged after": int(np.sum(ours.stages[len(theirs) :] != "?")),
                "verdict": ours.verdict,
            }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="bundled")
    model = parser.parse_args().model
    warnings.simplefilter("ignore", skleep.SkleepWarning)
    with tempfile.TemporaryDirectory() as scratch:
        paths = sorted((shared_data() / "ucddb").glob("*PSG.edf"))
        table = pd.DataFrame(row for path in paths for row in rows_of(path, scratch, model))
    side_by_side = table.set_index(["way", "strength", "night"]).unstack(sort=False)
    print(side_by_side.to_string(float_format="{:.2f}".format))
    print(table.groupby("verdict")["kappa"].describe()[["count", "min", "50%", "max"]].round(2))
    missed = table[(table["verdict"] == "good") & (table["kappa"] < LOWEST_GOOD_KAPPA)]
    print(f"{len(missed)} of {len(table)} rows are called good with a kappa under 0.6")
    sys.exit(len(missed) > 0)
