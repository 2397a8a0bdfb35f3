"""The bundled model and YASA on the two UCDDB nights, which neither was trained on."""

import warnings

import mne
import numpy as np
import yasa
from _timing import shared_data

import skleep
from skleep.evaluation.calibration import calibration

warnings.simplefilter("ignore")
confidence, correct = [], []
for path in sorted((shared_data() / "ucddb").glob("*PSG.edf")):
    expert = skleep.read_hypnogram(str(path).replace("PSG", "Hypnogram")).stages
    ours = skleep.score(path)
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    theirs = yasa.SleepStaging(raw, eeg_name="EEG").predict().hypno.astype(str).replace("WAKE", "W")
    for name, stages in (("skleep", ours.stages), ("YASA", theirs)):
        print(path.stem, name, skleep.agreement(expert, stages).summary())
    confidence.append(ours.confidence)
    correct.append(ours.stages == expert)
print(
    "skleep, pooled:",
    calibration(np.concatenate(confidence), np.concatenate(correct).astype(float)),
)
