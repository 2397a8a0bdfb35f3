import mne
import numpy as np
import pytest
from scipy import signal

from skleep import BandFilter, EDFEpocher, InputError, SkleepWarning, load_epochs
from skleep.preprocessing.iir import zero_phase
from tests.helpers import noise, tone


def test_kernel_equals_scipy():
    x = noise(700).reshape(35, 2, 1000) + 40
    sos = signal.butter(4, (0.5, 4), "bandpass", fs=100, output="sos")
    np.testing.assert_allclose(zero_phase(x, sos), signal.sosfiltfilt(sos, x, padlen=0), atol=1e-7)


def test_within_one_percent_of_filtering_the_night(shared):
    X = load_epochs(shared / "data/ucddb")[0].iloc[:822]
    epochs = EDFEpocher("EEG").fit_transform(X)
    sos = signal.butter(4, (0.3, 45), "bandpass", fs=100, output="sos")
    samples = np.asarray(epochs, float).ravel()
    night = signal.sosfiltfilt(sos, samples, padtype="even", padlen=3000).reshape(-1, 3000)
    error = np.asarray(BandFilter(0.3, 45).fit_transform(epochs))[:, 0] - night
    assert error.std() / night.std() < 0.01
    assert (error.std(1) / night.std(1)).max() < 0.01


def test_notch_removes_mains_without_shifting_the_rest():
    alpha = tone(10, sfreq=250)
    noisy = (alpha + tone(50, sfreq=250))[None]
    clean = np.asarray(BandFilter(None, None, notch=50, sfreq=250).fit_transform(noisy))
    np.testing.assert_allclose(clean[0, 0, 500:-500], alpha[500:-500], atol=0.01)


def test_takes_mne_epochs_in_volts():
    microvolts = noise(60).reshape(2, 1, 3000)
    epochs = mne.EpochsArray(microvolts / 1e6, mne.create_info(["C3"], 100, "eeg"), verbose="error")
    expected = BandFilter(sfreq=100).fit_transform(microvolts)
    np.testing.assert_allclose(BandFilter().fit_transform(epochs), expected, atol=1e-6)
    with pytest.raises(InputError, match=r"100 Hz.*sfreq=128"):
        BandFilter(sfreq=128).fit(epochs)


def test_bad_input(nights):
    with pytest.raises(InputError, match="sfreq="):
        BandFilter().fit(np.zeros((1, 3000)))
    with pytest.raises(InputError, match="Epoch 1 holds NaN"):
        BandFilter(sfreq=100).fit([[0.0] * 50, [np.nan] * 50])
    with pytest.raises(ValueError, match="h_freq < 50"):
        BandFilter(1, 60, sfreq=100).fit(np.zeros((1, 3000)))
    with pytest.warns(SkleepWarning, match="margin=20"):
        BandFilter(0.1).fit(EDFEpocher().fit_transform(nights[0][:2]))
