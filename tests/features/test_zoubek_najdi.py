from dataclasses import replace

import antropy
import numpy as np
import pytest
import pywt
from scipy import signal, stats

from skleep import DistanceFeatures, EpochSignals, FeatureExtractor, SkleepWarning
from skleep.features import nonlinear
from skleep.features.distances import Description, describe, distances
from skleep.features.najdi import wavelet_packets
from tests.helpers import noise, tone

KINDS = ("eeg", "eog", "emg")


def signals_of(padded, kinds=KINDS, margin=0):
    return EpochSignals(np.asarray(padded), 100.0, kinds, kinds, margin)


def named(features, signals):
    extractor = FeatureExtractor(features, window=None)
    values = extractor.fit_transform(signals)[0]
    return dict(zip(extractor.feature_names_, values, strict=True))


def test_zoubeks_features_leave_bad_segments_out():
    padded = noise(120).reshape(1, 3, 4000)
    flags = np.zeros((1, 3, 15, 8), bool)
    flags[0, 0, [3, 9], 7] = True
    epoch = padded[0, 0, 500:-500].reshape(15, 200).copy()
    epoch[[3, 9]] = np.delete(epoch, [3, 9], axis=0).mean()
    padded[0, 0, :500] = padded[0, 0, 1100:1300] = 3000
    signals = replace(signals_of(padded, margin=500), artifacts=flags)
    found = named("zoubek_raw", signals)
    assert [sum(name.startswith(kind) for name in found) for kind in KINDS] == [14, 9, 10]

    sos = signal.butter(4, (0.5, 32.5), "bandpass", fs=100, output="sos")
    segments = signal.sosfiltfilt(sos, epoch.ravel(), padtype="even", padlen=500).reshape(15, 200)
    segments = np.delete(segments, [3, 9], axis=0)
    x, psd = segments.ravel(), signal.welch(segments, 100, nperseg=200)[1].mean(0)[1:65]
    expected = {
        "power_alpha": psd[16:22].sum() / psd.sum(),
        "sef95": 0.5 + 0.5 * np.argmax(np.cumsum(psd) >= 0.95 * psd.sum()),
        "std": x.std(ddof=1),
        "skewness": stats.skew(x),
        "percentile75": np.percentile(x, 75),
        "entropy": stats.entropy(np.histogram(x, 50)[0]),
        "complexity": antropy.hjorth_params(x)[1],
    }
    assert {name: found[f"eeg:{name}"] for name in expected} == pytest.approx(expected, rel=1e-5)

    moved = named("zoubek", signals)
    assert np.sin(moved["emg:power_high"]) ** 2 == pytest.approx(found["emg:power_high"])
    assert stats.logistic.cdf(moved["eeg:power_alpha"]) == pytest.approx(expected["power_alpha"])
    assert np.expm1(moved["eeg:std"]) == pytest.approx(expected["std"], rel=1e-5)
    assert np.arctanh(moved["eeg:skewness"]) == pytest.approx(expected["skewness"], rel=1e-5)


def test_complexity_measures_equal_antropys():
    x = signal.lfilter([1], [1, -0.9], noise(10))
    assert nonlinear.petrosian_dimension(x) == pytest.approx(antropy.petrosian_fd(x))
    assert nonlinear.permutation_entropy(x) == pytest.approx(antropy.perm_entropy(x, 3))
    assert nonlinear.approximate_entropy(x) == pytest.approx(antropy.app_entropy(x, 2))


def test_teager_and_hurst_have_their_closed_forms():
    assert nonlinear.teager_energy(tone(10, amplitude=3)) == pytest.approx(
        9 * np.sin(np.pi / 5) ** 2
    )
    white = noise(3000).reshape(100, -1)
    # The rescaled range is biased upward in short blocks.
    assert 0.5 < nonlinear.hurst_exponent(white).mean() < 0.58
    assert nonlinear.hurst_exponent(np.arange(3000.0)) == pytest.approx(1, abs=0.01)


def test_packets_equal_pywavelets_in_frequency_order():
    nodes = pywt.WaveletPacket(noise(30), "db2", "periodization").get_level(7, "freq")
    np.testing.assert_allclose(wavelet_packets(noise(30), 7), [node.data for node in nodes])


def test_najdis_48_and_the_neighbouring_epochs():
    emg = np.repeat([1.0, 2, 4], 3000) * tone(30, 90)
    padded = [[tone(13.5, 90), tone(1, 90, amplitude=2), emg]]
    found = named("najdi", signals_of(padded, margin=3000))
    assert [sum(name.startswith(kind) for name in found) for kind in KINDS] == [35, 6, 7]
    assert (found["emg:energy_over_previous"], found["emg:energy_over_next"]) == pytest.approx(
        (4, 0.25)
    )
    assert (found["emg:spectral_power"], found["eog:energy"]) == pytest.approx((2, 6000))
    bands = ("delta", "theta", "alpha", "spindle", "beta1", "beta2")
    assert max(bands, key=lambda band: found[f"eeg:packet_{band}"]) == "spindle"
    with pytest.warns(SkleepWarning, match="margin=30"):
        named("najdi", signals_of(noise(90).reshape(1, 3, -1)))


def test_distances_of_a_pure_gain():
    x = signal.lfilter([1], [1, -0.5], noise(30))
    found = distances(describe(2 * x, 100, 8), describe(x, 100, 8))
    for form in ("ar", "spectral"):
        assert found[f"itakura_{form}"] == pytest.approx(0, abs=1e-8)
        assert found[f"itakura_saito_{form}"] == pytest.approx(3 - np.log(4))
        assert found[f"cosh_{form}"] == pytest.approx(np.cosh(np.log(4)) - 1)


def test_itakura_between_a_first_order_process_and_white_noise():
    coloured = Description(0.6 ** np.arange(4), np.ones(2))
    white = Description(np.eye(4)[0], np.ones(2))
    assert distances(coloured, white)["itakura_ar"] == pytest.approx(np.log(1.36 / 0.64) / 2)


@pytest.mark.parametrize(("kinds", "count"), [((*KINDS, "ecg"), 32), (KINDS, 26), (("eeg",), 6)])
def test_the_wake_baseline_with_and_without_labels(kinds, count):
    x = noise(20 * len(kinds) * 10).reshape(20, len(kinds), 1000)
    x[5:] = signal.lfilter([1], [1, -0.9], x[5:])
    y = ["W"] * 5 + ["N3"] * 15
    for labels in (y, None):
        found = DistanceFeatures().fit(signals_of(x, kinds), labels).transform(signals_of(x, kinds))
        assert found.shape == (20, count)
        assert found[:5, 0].max() < 0.1 * found[5:, 0].min()
    relabelled = DistanceFeatures().fit_transform(signals_of(x, kinds), y[::-1])
    assert relabelled[5:, 0].max() < relabelled[:5, 0].min()
