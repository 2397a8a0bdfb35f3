"""A live model on the UCDDB nights: kappa, its growth, time and memory.

The peer for time is YASA, which can only score live by scoring all the signal so far again.
"""

import argparse
import gc
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import yasa
from _timing import best_times, shared_data
from scipy.signal import resample_poly

import skleep

sys.path.append(str(Path(__file__).parents[1] / "tools"))
from _pieces import kappa_by_minutes

SFREQ, EPOCH = 128, 30
# Epochs between the starts, and epochs that each start runs for.
RESTART_EVERY, RESTART_FOR = 30, 150

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--model", default="causal")
MODEL = parser.parse_args().model


def scored(x: np.ndarray, expert: np.ndarray, name: str, first: int, stop: int) -> pd.DataFrame:
    epochs = skleep.LiveScorer(SFREQ, MODEL).push(x[first * EPOCH * SFREQ : stop * EPOCH * SFREQ])
    numbers = first + np.arange(len(epochs))
    columns = {"recording": name, "onset": EPOCH * numbers, "night_start": EPOCH * first}
    columns |= {"reference": expert[numbers], "predicted": [epoch.stage for epoch in epochs]}
    return pd.DataFrame(columns, index=[f"{name} {number}" for number in numbers])


def milliseconds(scorer: skleep.LiveScorer, x: np.ndarray, sfreq: int) -> np.ndarray:
    times = []
    for epoch in x[: len(x) // (EPOCH * sfreq) * EPOCH * sfreq].reshape(-1, EPOCH * sfreq):
        start = time.perf_counter()
        scorer.push(epoch)
        times.append(1000 * (time.perf_counter() - start))
    return np.array(times[1:])


warnings.simplefilter("ignore")
nights = {
    path.name[:8]: (
        edfio.read_edf(path).signals[0].data,
        skleep.read_hypnogram(str(path).replace("-PSG", "-Hypnogram")).stages,
    )
    for path in sorted((shared_data() / "ucddb").glob("*-PSG.edf"))
}
whole = pd.concat(scored(x, expert, name, 0, len(expert)) for name, (x, expert) in nights.items())
print(skleep.agreement(whole["reference"], whole["predicted"]))
for name, night in whole.groupby("recording"):
    print(f"{name}: kappa {skleep.agreement(night['reference'], night['predicted']).kappa:.3f}")
restarted = pd.concat(
    scored(x, expert, name, first, first + RESTART_FOR)
    for name, (x, expert) in nights.items()
    for first in range(0, len(expert) - RESTART_FOR, RESTART_EVERY)
)
print("Switched on at every quarter of an hour:", kappa_by_minutes(restarted, whole), sep="\n")

x = nights["ucddb018"][0]
hour = x[SFREQ * 3600 * 2 :][: SFREQ * 3600]
raw = mne.io.RawArray(hour[None] / 1e6, mne.create_info(["C3"], SFREQ, "eeg"), verbose="error")
peer = 1000 * best_times(lambda: yasa.SleepStaging(raw, eeg_name="C3").predict())[0]
print(f"YASA scores the first hour again in {peer:.0f} ms")
X, y, _ = skleep.load_epochs(shared_data() / "ucddb")
models = {MODEL: MODEL, "cascade": skleep.make_recipe("cascade", random_state=0).fit(X, y)}
for name, model in models.items():
    for sfreq in (100, 128, 200, 256, 512):
        times = milliseconds(
            skleep.LiveScorer(sfreq, model), resample_poly(hour, sfreq, SFREQ), sfreq
        )
        median, slow = np.percentile(times, [50, 95])
        print(f"{name}, {sfreq} Hz: {median:.1f} ms, 95 % {slow:.1f}; {median / peer:.2f} of YASA")

scorer = skleep.LiveScorer(SFREQ, MODEL)
tracemalloc.start()
for hours in range(1, 25):
    milliseconds(scorer, hour, SFREQ)
    gc.collect()
    # The interpreter keeps up to 4,096 names of attributes that it has looked up.
    sys._clear_type_cache()
    if hours in (1, 24):
        print(
            f"Held after {hours} h: {tracemalloc.get_traced_memory()[0] / 1000:.0f} kB", flush=True
        )
