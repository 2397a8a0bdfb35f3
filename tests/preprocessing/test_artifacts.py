import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import skleep as sk
from skleep.datasets.simulation.signals import SimulatedNight, Sleeper
from skleep.preprocessing.signals import ARTIFACTS
from tests.helpers import noise, table_of, tone, write_edf


def clean(sfreq):
    """Two minutes of simulated REM sleep, without the trace of muscle that it normally has."""
    rng = np.random.default_rng(0)
    eeg = SimulatedNight(Sleeper(rng), np.array(["REM"] * 4), sfreq, rng).channels()["EEG Pz-Oz"]
    return sosfiltfilt(butter(2, 25, fs=sfreq, output="sos"), eeg)


@pytest.mark.parametrize("sfreq", [128, 256])
@pytest.mark.parametrize("kind", ARTIFACTS)
def test_each_rule_finds_its_artefact_and_is_quiet_elsewhere(kind, sfreq):
    x, spoiled = clean(sfreq), slice(60 * sfreq, 66 * sfreq)
    detector = sk.ArtifactDetector()
    assert not detector.detect(x, sfreq, limits=(-1000, 1000))[kind].any()
    x[spoiled] = sk.inject_artifact(x[spoiled], sfreq, kind, random_state=0)
    found = set(np.flatnonzero(detector.detect(x, sfreq, limits=(-1000, 1000))[kind]))
    # A filter spreads a sudden step into the segments next to it.
    assert 31 in found
    assert found <= {29, 30, 31, 32, 33}


def test_sixty_hertz_mains_and_the_exception_for_emg():
    x = clean(256) + tone(60, 120, 256, 40)
    assert sk.ArtifactDetector(mains=60).detect(x, 256)["power_line"].all()
    assert not sk.ArtifactDetector(mains=50).detect(x, 256)["power_line"].any()
    assert sk.ArtifactDetector().detect(x, 256)["high_frequency"].all()
    assert not sk.ArtifactDetector().detect(x, 256, kind="emg")["high_frequency"].any()


def test_what_the_rate_cannot_show_is_skipped_with_a_notice():
    with pytest.warns(sk.SkleepWarning, match="20 Hz.*power_line, high_frequency, ecg, muscle"):
        sk.ArtifactDetector().detect(noise(60, 20), 20)


def test_the_twenty_percent_rule_on_a_file_at_its_own_rate():
    x = clean(256)
    x[31 * 256 : 37 * 256] = x[61 * 256 : 69 * 256] = 0
    only_loss = sk.ArtifactDetector(**{r: None for r in ARTIFACTS if r != "signal_loss"})
    rows = table_of(write_edf("a.edf", {"C3": x}, sfreq=256), [31, 61])
    signals = sk.EDFEpocher("C3", detector=only_loss).fit_transform(rows)
    assert signals.artifacts.any(-1).sum(-1).tolist() == [[3], [4]]
    features = sk.FeatureExtractor("zoubek").fit_transform(signals)
    assert np.isnan(features).mean(1).tolist() == [0, 1]


def test_overflow_follows_the_headers_range():
    pairs = sk.simulate_nights("n", n_subjects=1, hours=0.05, sfreq=128, artifacts={"overflow": 1})
    reader = sk.EDFEpocher(detector=sk.ArtifactDetector())
    overflow = reader.fit_transform(sk.load_epochs(pairs)[0]).artifacts[:, 0, :, 0]
    assert (overflow == np.isin(range(15), [5, 6, 7, 8])).all()


def test_wavelet_filter_keeps_the_band():
    inside = tone(10, 90) + tone(3, 90)
    x = inside + tone(45, 90) + 40 + tone(0.05, 90, amplitude=5)
    found = np.asarray(sk.BandFilter(0.3, 35, method="wavelet", sfreq=100).fit_transform(x[None]))
    assert np.std((found[0, 0] - inside)[2000:-2000]) < 0.05
    assert abs(found.mean()) < 0.5


def test_nlms_cleans_only_the_segments_that_correlate():
    eeg, eog = noise(30) / 2, tone(0.7, amplitude=100)
    dirty = eeg + 0.4 * eog * (np.arange(3000) >= 2000)
    step = sk.NLMSFilter(sfreq=100, ch_types=["eeg", "eog"])
    found = np.asarray(step.fit_transform(np.array([[dirty, eog]])))[0]
    np.testing.assert_array_equal(found[:, :2000], [eeg[:2000], eog[:2000]])
    assert np.std((found[0] - eeg)[2000:]) < 0.1 * np.std((dirty - eeg)[2000:])
    with pytest.raises(sk.InputError, match="needs an EEG and an EOG"):
        sk.NLMSFilter(sfreq=100).fit(dirty[None])


def test_several_channels_are_not_taken_for_one():
    channels = np.zeros((2, 1024))
    with pytest.raises(sk.InputError, match="Give one channel"):
        sk.ArtifactDetector().detect(channels, 128)
    with pytest.raises(sk.InputError, match="Give one channel"):
        sk.inject_artifact(channels, 128, "muscle")


def test_a_misspelt_kind_is_not_taken_for_eeg():
    with pytest.raises(ValueError, match="kind must be one of"):
        sk.ArtifactDetector().detect(np.zeros(1024), 128, kind="EMG")
