import mne
import numpy as np
import pytest
from scipy.signal import welch

from skleep import STAGES, EDFEpocher, load_epochs, simulate_nights
from skleep.datasets.simulation.stages import simulate_stages


def test_same_seed_gives_the_same_files_and_mne_opens_them():
    first, second = (simulate_nights(f, n_subjects=1, hours=0.05, random_state=3) for f in "ab")
    assert first[0][0].read_bytes() == second[0][0].read_bytes()
    assert mne.io.read_raw_edf(first[0][0], verbose="error").n_times == 18000
    assert mne.read_annotations(first[0][1]).duration.sum() == 180


def test_two_nights_of_a_sleeper_share_a_group():
    _, _, groups = load_epochs(simulate_nights("n", n_subjects=2, n_nights=2, hours=0.05))
    assert np.unique(groups, return_counts=True)[1].tolist() == [12, 12]


def test_a_night_has_the_textbook_architecture():
    stages = np.array([simulate_stages(960, np.random.default_rng(seed)) for seed in range(10)])
    early, late = stages[:, :480], stages[:, 480:]
    assert 0.4 < np.mean(stages == "N2") < 0.6
    assert 0.15 < np.mean(stages == "REM") < 0.3
    assert np.mean(early == "N3") > 2 * np.mean(late == "N3")
    assert np.mean(late == "REM") > np.mean(early == "REM")


def test_each_stage_has_its_rhythm(nights):
    X, y, _ = nights
    freqs, power = welch(EDFEpocher(["Pz-Oz", "submental"]).fit_transform(X), 100, nperseg=200)

    def ranked(channel, low, high):
        band = power[:, channel, (freqs >= low) & (freqs < high)].sum(-1)
        return sorted(STAGES, key=lambda stage: band[y == stage].mean())

    assert ranked(0, 0.5, 2)[-1] == "N3"
    assert ranked(0, 8, 11.5)[-1] == "W"
    assert ranked(1, 20, 50)[0] == "REM"


def test_the_paths_of_a_folder_at_home_can_be_opened(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    [pair] = simulate_nights("~/nights", n_subjects=1, hours=0.05)
    assert all(path.is_file() for path in pair)


def test_the_rate_is_a_whole_number():
    [(recording, _)] = simulate_nights("nights", n_subjects=1, hours=0.05, sfreq=64.0)
    assert mne.io.read_raw_edf(recording, verbose="error").info["sfreq"] == 64
    with pytest.raises(ValueError, match="whole number of Hz"):
        simulate_nights("nights", sfreq=64.5)
