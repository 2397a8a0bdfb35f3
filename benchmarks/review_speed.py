"""Time the review page in Chromium, from the key to the painted frame, on an 8 h night.

The night is real EEG, copied to six channels at 256 Hz. The peer for turning a page is MNE's
matplotlib browser, and that for re-scoring is scoring the night again.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import matplotlib
import mne
import numpy as np
from _timing import best_times, real_night
from playwright.sync_api import Page, sync_playwright
from scipy.signal import resample_poly

import skleep

CHANNELS = ["F4-M1", "C4-M1", "O2-M1", "E1-M2", "E2-M2", "Chin EMG"]
# Presses the keys, and resolves with the milliseconds until `done` holds and is painted.
PRESS = """([keys, done]) => new Promise((resolve) => {
  const start = performance.now();
  for (const key of keys) {
    document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
  }
  const where = () => document.getElementById("where").textContent.split(" ")[1] - 1;
  const conditions = {
    drawn: () => document.getElementById("traces").dataset.epoch === String(where()),
    rescored: () => document.getElementById("saved").textContent === "Saved",
  };
  const look = () => conditions[done]()
    ? setTimeout(() => resolve(performance.now() - start))
    : requestAnimationFrame(look);
  requestAnimationFrame(look);
})"""


def write_night(path: Path) -> None:
    eeg = resample_poly(real_night().ravel(), 64, 25)
    signals = [
        edfio.EdfSignal(np.roll(eeg, 256 * place), 256, label=name, physical_dimension="uV")
        for place, name in enumerate(CHANNELS)
    ]
    edfio.Edf(signals).write(path)


def timed(
    page: Page, keys: list[str], done: str, repeats: int = 30, pause: int = 300
) -> list[float]:
    times = []
    for _ in range(repeats):
        page.wait_for_timeout(pause)
        times.append(page.evaluate(PRESS, [keys, done]))
    return times


def report(name: str, times: list[float], peer: float) -> None:
    median, worst = np.median(times), max(times)
    print(f"{name}: median {median:.0f} ms, worst {worst:.0f}; {median / peer:.2f} of the peer")


def mne_page_turn(path: Path) -> float:
    matplotlib.use("agg")
    mne.set_log_level("error")
    raw = mne.io.read_raw_edf(path, preload=True)
    options = {"duration": 36, "highpass": 0.3, "lowpass": 35, "show": False}
    browser = raw.plot(**options)
    return 1000 * best_times(lambda: browser._fake_keypress("shift+right"))[0]


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    night = Path(folder) / "night.edf"
    write_night(night)
    turning, scoring = mne_page_turn(night), 1000 * best_times(lambda: skleep.score(night))[0]
    print(f"Peers: MNE turns a page in {turning:.0f} ms, and score() takes {scoring:.0f} ms")
    command = [sys.executable, "-m", "skleep", "review", night, "--out", folder, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 680})
            page.goto(server.stdout.readline())
            page.wait_for_selector("#traces[data-epoch]")
            page.keyboard.press("Home")
            report("Next epoch", timed(page, ["ArrowRight"], "drawn"), turning)
            report("An epoch not fetched ahead", timed(page, ["PageDown"], "drawn"), turning)
            page.keyboard.press("Space")
            report("Stage key to next suggestion", timed(page, ["Enter"], "drawn"), turning)
            report("Re-scoring, 30 to 60 reviewed", timed(page, ["Enter"], "rescored"), scoring)
            page.keyboard.press("Home")
            timed(page, ["Enter"], "drawn", repeats=850, pause=0)
            report("Re-scoring, about 870 reviewed", timed(page, ["Enter"], "rescored"), scoring)
            report("Stage keys during those", timed(page, ["Enter"], "drawn", pause=80), turning)
        finally:
            server.terminate()
