"""How often the check of the gain fires on Sleep-EDF's cassette nights, with and without a step.

Only their features are stored, so four wavelet energies stand in for the lead's twelve bands, and
the experts' stages for the model's.
"""

from types import SimpleNamespace

import numpy as np
from _timing import shared_data

from skleep.quality.lead_findings import gain_findings

stored = np.load(shared_data() / "sleep-edf-features/cassette.npz")
names, recordings = stored["feature_names"].tolist(), stored["recording"]
energies = stored["X"][:, [names.index(f"dwt_energy_D{level}") for level in (5, 4, 3, 2)]]
asleep = stored["stage"] != "W"


def is_flagged(recording: str, gain: float, from_share: float) -> bool:
    rows = recordings == recording
    numbers = np.arange(rows.sum())
    spectra = energies[rows] * np.where(numbers > from_share * len(numbers), gain**2, 1)[:, None]
    night = SimpleNamespace(epoch_duration=30, onsets=30 * numbers)
    lead = SimpleNamespace(spectra=spectra, source=recording, name="Fpz-Cz")
    return any(gain_findings(night, lead, numbers >= 0, asleep[rows]))


for gain, shares in [(1, [0]), *((gain, [0.3, 0.5, 0.7, 0.9]) for gain in (2, 3, 1 / 3))]:
    flags = [is_flagged(one, gain, share) for one in np.unique(recordings) for share in shares]
    print(f"A gain of {gain:.2g}: {sum(flags)} of {len(flags)} are flagged")
