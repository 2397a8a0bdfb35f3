import numpy as np
import pytest
from scipy import ndimage, signal, stats

from skleep import FeatureExtractor
from skleep.decomposition import dwt
from skleep.features.images import image_features
from skleep.features.time_frequency import map_features
from tests.helpers import noise, tone


def named(features, x, **params):
    extractor = FeatureExtractor(features, sfreq=100, **params)
    values = extractor.fit_transform(x[None])[0]
    return dict(zip(extractor.feature_names_, values.T, strict=True))


@pytest.mark.parametrize(
    ("decomposition", "count"),
    [("filter_bank", 133), ("dwt", 133), ("emd", 114), ("lmd", 114), ("vmd", 133)],
)
def test_counts_of_table_3_2(decomposition, count):
    extractor = FeatureExtractor("michielli-2021", decomposition=decomposition, sfreq=100)
    assert extractor.fit_transform(noise(30)[None]).shape == (1, 11, count + 150 + 150)


def test_the_features_that_the_first_paper_lacks():
    found = named("subsignals", noise(30), decomposition="dwt", window=5, overlap=0.5)
    raw, mode = noise(30)[250:750], dwt(noise(30))[3, 250:750]
    freqs, psd = signal.welch(mode, 100, nperseg=500)
    running = np.cumsum(psd) / psd.sum()
    expected = {
        "min": mode.min(),
        "max": mode.max(),
        "std": mode.std(),
        "energy_ratio": np.sum(mode**2) / np.sum(raw**2),
        "power_ratio": psd.sum() / signal.welch(raw, 100, nperseg=500)[1].sum(),
        "dominant_frequency": freqs[psd.argmax()],
        "sef50": freqs[running >= 0.5][0],
        "sef95": freqs[running >= 0.95][0],
    }
    assert {name: found[f"mode4_{name}"][1] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("family", "prefix"), [("choi_williams", "cwd"), ("morlet", "cwt")])
def test_a_burst_is_found_in_its_band_and_window(family, prefix):
    burst = tone(22, amplitude=30) * (np.abs(np.arange(3000) - 1400) < 80)
    found = named(family, tone(2, amplitude=3) + burst, window=5)
    assert found[f"{prefix}_beta_relative_power"].argmax() == 2
    assert found[f"{prefix}_beta_mean_time"][2] == pytest.approx(4, abs=0.15)
    assert found[f"{prefix}_beta_mean_frequency"][2] == pytest.approx(22, abs=0.6)
    assert found[f"{prefix}_delta_if_mean"][4] == pytest.approx(2, abs=0.15)


def test_map_features_worked_by_hand():
    image = np.array([[4.0, 1, 0], [1, 1, 9]])
    found = map_features(image[None], np.array([10, 20]), np.array([0, 1, 2]), np.array([32]))
    expected = {
        "relative_power": 0.5,
        "skewness": stats.skew(image, axis=1).mean(),
        "mean_time": 20 / 16,
        "mean_frequency": 270 / 16,
        "flux_time": 12,
        "flux_frequency": 12,
        "flux_diagonal": 11,
        "flatness": stats.gmean([4, 1, 1, 1, 9]) / 3.2,
        "concentration": 64,
        "shannon_entropy": stats.entropy(image.ravel(), base=2),
        "renyi_entropy": -np.log2(796 / 16**3) / 2,
        "if_mean": (12 + 15 + 20) / 3,
    }
    assert len(found) == 25
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


def test_image_features_of_a_rectangle():
    image = np.zeros((10, 20))
    image[1:4, 2:8] = image[8, 15] = 1
    found = {name: values[0] for name, values in image_features(image[None]).items()}
    assert (found["area"], found["perimeter"], found["aspect_ratio"]) == (18, 18, 2)
    assert found["compactness"] == pytest.approx(4 * np.pi / 18)
    assert found["histogram_peak"] == pytest.approx(181 / 200)
    assert found["histogram_spread"] == pytest.approx(255 * image.std())


def test_threshold_and_region_match_a_direct_search():
    image = ndimage.gaussian_filter(np.random.default_rng(0).random((30, 60)) ** 8, 1)
    grey = np.rint(255 * image / image.max())
    within = [
        sum(p.size * p.var() for p in (grey[grey <= t], grey[grey > t]) if p.size)
        for t in range(255)
    ]
    labels, _ = ndimage.label(grey > np.argmin(within), np.ones((3, 3)))
    assert image_features(image[None])["area"][0] == np.bincount(labels.ravel())[1:].max()
