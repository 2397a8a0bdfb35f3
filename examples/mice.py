"""A mouse study.

Three stages, epochs of 4 s, an EEG and an EMG. The mice are simulated.

The whole-night stager trains on two mice, and scores a third.
"""

import tempfile

import matplotlib.pyplot as plt

from skleep import (
    compare,
    load_epochs,
    make_recipe,
    plot_hypnogram,
    read_hypnogram,
    score,
    simulate_nights,
)

print("The data is simulated, so the scores say nothing about real sleep.")
with tempfile.TemporaryDirectory() as folder:
    *known, (recording, scoring) = simulate_nights(
        folder, species="mouse", n_subjects=3, hours=0.5, random_state=0
    )
    X, y, groups = load_epochs(known, epoch_duration=4)
    stager = make_recipe(
        "sequence", channels=["EEG", "EMG"], sequence__n_networks=1, random_state=0
    )
    hypnogram = score(recording, model=stager.fit(X, y))
    simulated = read_hypnogram(scoring)
print(compare(simulated, hypnogram))
print(f"{hypnogram.statistics()['%REM']:.0f} % of the new mouse's sleep is REM")

_, (top, bottom) = plt.subplots(2, sharex=True, figsize=(6, 3.6), layout="constrained")
plot_hypnogram(simulated, ax=top).set(title="Simulated stages", xlabel="")
plot_hypnogram(hypnogram, ax=bottom).set(title="Model-labelled")
plt.show()
