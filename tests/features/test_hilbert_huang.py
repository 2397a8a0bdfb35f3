import mne
import numpy as np
import pytest
import pywt
from scipy import stats

from skleep import FeatureExtractor, HilbertHuangFeatures
from skleep.features.personal_bands import bands_from_modes
from tests.helpers import noise, tone


def named(extractor, x):
    values = extractor.fit_transform(x[None])[0]
    return dict(zip(extractor.get_feature_names_out(), values, strict=True))


def test_each_tone_fills_its_band_with_its_amplitude():
    x = tone(16.3, sfreq=400, amplitude=5) + tone(2, sfreq=400, amplitude=8)
    found = named(HilbertHuangFeatures("fixed", sfreq=400), x)
    assert min(found["imf1_fr_beta"], found["imf2_fr_delta"]) > 0.97
    assert (found["imf1_aa_beta"], found["imf2_aa_delta"]) == pytest.approx((5, 8), rel=0.02)


def test_bands_touch_halfway_between_the_modes_intervals():
    bands = bands_from_modes(np.array([20, 10, 5, 2.0]), np.array([6, 3, 2, 1.0]))
    np.testing.assert_allclose(list(bands.values()), [[13.5, 26], [7, 13.5], [3, 7], [1, 3]])


def test_a_slower_person_gets_slower_bands_from_mne_epochs():
    def learned(sfreq):
        info = mne.create_info(["C3", "C4", "Cz"], sfreq, "eeg")
        epochs = mne.EpochsArray(noise(60).reshape(4, 3, 500) / 1e6, info, verbose="error")
        step = HilbertHuangFeatures()
        assert step.fit_transform(epochs).shape == (4, 96)
        return np.array(list(step.bands_.values()))

    np.testing.assert_allclose(learned(80), 0.8 * learned(100), atol=1e-6)


def test_the_comparison_sets():
    x = tone(5, sfreq=400, amplitude=4)
    first, second = (named(FeatureExtractor(f"hht-set{n}", sfreq=400), x) for n in (1, 2))
    assert (len(first), len(second)) == (24, 24)
    assert first["imf1_arv"] == pytest.approx(8 / np.pi, rel=0.01)
    assert first["imf1_fluctuation"] == pytest.approx(4 * 4 * 5 / 400, rel=0.01)
    assert (second["imf1_if_mean"], second["imf1_ia_energy"]) == pytest.approx((5, 16), rel=0.01)
    third = named(FeatureExtractor("hht-set3", sfreq=100), noise(30))
    detail = pywt.wavedec(noise(30), "db4", level=4)[2]
    assert third["D3_kurtosis"] == pytest.approx(stats.kurtosis(detail, fisher=False))
    assert third["D3_power"] == pytest.approx(np.mean(detail**2))
