"""Scoring a real night against YASA at several rates, and the 55 features against SciPy."""

import argparse
import sys
import tempfile
import warnings
from functools import partial
from itertools import combinations
from pathlib import Path

import edfio
import numpy as np
from _timing import best_times, real_night, run_process, shared_data
from scipy import signal

import skleep

YASA = """
import mne, yasa
raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
stages = yasa.SleepStaging(raw, eeg_name="C3-M2").predict()
"""
BANDS = [(0.5, 4), (4, 8), (8, 12), (12, 16), (16, 30), (30, 45)]


def plain_features(epochs: np.ndarray) -> np.ndarray:
    """The 55 features, vectorised, with the same mirrored margin as FeatureExtractor."""
    x = epochs.reshape(len(epochs), 30, 100)
    padded = np.pad(epochs, [(0, 0), (500, 500)], "reflect")
    designs = (signal.butter(4, band, "bandpass", fs=100, output="sos") for band in BANDS)
    waves = [signal.sosfiltfilt(s, padded, padlen=0)[:, 500:-500].reshape(x.shape) for s in designs]
    energy = [np.sum(wave * wave, -1) for wave in waves]
    centred = x - x.mean(-1, keepdims=True)
    squares = centred * centred
    variance, slope, curvature = squares.mean(-1), np.diff(x).var(-1), np.diff(x, 2).var(-1)
    freqs, psd = signal.periodogram(x, 100, "hann")
    share = psd / psd.sum(-1, keepdims=True)
    power = [share[..., (freqs >= low) & (freqs < high)].sum(-1) for low, high in BANDS]
    columns = [
        np.ptp(x, axis=-1),
        x.mean(-1),
        np.abs(x).max(-1),
        np.median(x, -1),
        variance,
        (squares * centred).mean(-1) / variance**1.5,
        (squares * squares).mean(-1) / variance**2,
        np.sqrt((x * x).mean(-1)),
        np.abs(x).mean(-1),
        np.diff(x < 0).sum(-1),
        np.sqrt(slope / variance),
        np.sqrt(curvature * variance) / slope,
        *(np.ptp(wave, axis=-1) for wave in waves),
        *energy,
        *(e / energy[5] for e in energy[:5]),
        share @ freqs,
        -np.sum(share * np.log(share), -1),
        -np.log(np.sum(share * share, -1)),
        *power,
        *(a / b for a, b in combinations(power, 2)),
        power[0] * power[1],
        power[2] * power[4],
    ]
    return np.stack(columns, -1)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--model", default="bundled")
parser.add_argument("--rates", type=int, nargs="+", default=[100, 128, 200, 256, 512])
arguments = parser.parse_args()
warnings.simplefilter("ignore")
night = real_night()
extractor = skleep.FeatureExtractor(sfreq=100).fit(night)
np.testing.assert_allclose(extractor.transform(night), plain_features(night), rtol=1e-4, atol=1e-6)
ours, plain = best_times(lambda: extractor.transform(night), lambda: plain_features(night))
print(f"55 features: {ours:.3f} s, plain {plain:.3f} s: {plain / ours:.1f} x faster, same values")


def write_night(path: Path, sfreq: int, repeats: int = 1) -> Path:
    """Night 018 of UCDDB, 6.85 h, which was recorded at 128 Hz."""
    x = edfio.read_edf(shared_data() / "ucddb/ucddb018-PSG.edf").signals[0].data
    x = np.tile(signal.resample_poly(x, sfreq, 128), repeats)
    edfio.Edf([edfio.EdfSignal(x, sfreq, label="C3-M2", physical_dimension="uV")]).write(path)
    return path


def score_command(*paths: Path) -> list[object]:
    return [
        sys.executable,
        "-m",
        "skleep",
        "score",
        *paths,
        "--out",
        paths[0].parent,
        "--overwrite",
        f"--model={arguments.model}",
    ]


def yasa_command(path: Path) -> list[object]:
    return [sys.executable, "-c", f"path = {str(path)!r}\n{YASA}"]


with tempfile.TemporaryDirectory() as scratch:
    for sfreq in arguments.rates:
        batch = [write_night(Path(scratch) / f"{sfreq}-{n}.edf", sfreq) for n in range(5)]
        path = batch[0]
        works = (
            partial(skleep.score, path, model=arguments.model),
            partial(exec, YASA, {"path": path}),
        )
        ours, peer = best_times(*works, repeats=20)
        print(f"{sfreq} Hz. score(), warm: {ours:.2f} s, YASA {peer:.2f} s: {ours / peer:.2f}")
        commands = [score_command(path), yasa_command(path), score_command(*batch)]
        runs = np.min([[run_process(command) for command in commands] for _ in range(3)], axis=0)
        (ours, our_memory), (peer, peer_memory), (of_batch, _) = runs
        print(
            f"  With its report: {ours:.2f} s and {our_memory:.0f} MB, YASA {peer:.2f} s "
            f"and {peer_memory:.0f} MB: {ours / peer:.2f}. Each further night: "
            f"{(of_batch - ours) / (len(batch) - 1):.2f} s",
            flush=True,
        )
    path = write_night(Path(scratch) / "long.edf", 128, repeats=10)
    (_, ours), (_, peer) = run_process(score_command(path)), run_process(yasa_command(path))
    print(f"Ten times as long, at 128 Hz: {ours:.0f} MB, YASA {peer:.0f} MB: {ours / peer:.2f}")
