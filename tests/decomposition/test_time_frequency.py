import numpy as np
import pytest
from scipy.signal import hilbert

from skleep.decomposition import choi_williams, morlet
from tests.helpers import noise, tone

TIME = np.arange(3000) / 100


@pytest.mark.parametrize("method", [choi_williams, morlet])
def test_the_ridge_follows_a_chirp(method):
    result = method(np.sin(2 * np.pi * (3 * TIME + 0.4 * TIME**2)), 100)
    ridge = result.freqs[result.power.argmax(0)]
    np.testing.assert_allclose(ridge[300:-300], (3 + 0.8 * TIME)[300:-300], rtol=0.05)


@pytest.mark.parametrize("method", [choi_williams, morlet])
def test_each_tone_has_its_power_at_its_frequency(method):
    power, freqs, _ = method(tone(4, amplitude=6) + tone(20, amplitude=2), 100)
    marginal = power[:, 500:-500].mean(1) * np.gradient(freqs)
    assert marginal[(freqs > 2) & (freqs < 8)].sum() == pytest.approx(18, rel=0.03)
    assert marginal[(freqs > 12) & (freqs < 35)].sum() == pytest.approx(2, rel=0.03)


def test_choi_williams_time_marginal_is_the_instantaneous_power():
    result = choi_williams(noise(10), 100)
    expected = np.abs(hilbert(noise(10))) ** 2 / 2
    np.testing.assert_allclose(result.power.sum(0) * result.freqs[1], expected, atol=0.01)


def test_choi_williams_equals_its_sum_in_the_time_domain():
    z, at, lags = hilbert(noise(4)), 200, np.arange(1, 8)
    shifts = np.arange(-120, 121)[:, None]
    weights = np.exp(-(shifts**2) / (16 * lags**2)) / np.sqrt(16 * np.pi * lags**2)
    smoothed = np.sum(weights * z[at + shifts + lags] * z[at + shifts - lags].conj(), axis=0)
    waves = np.exp(-2j * np.pi * np.arange(16)[:, None] * lags / 16)
    expected = abs(z[at]) ** 2 + 2 * np.real(waves @ (smoothed * np.cos(np.pi * lags / 16) ** 2))
    found = choi_williams(noise(4), 100, n_freqs=16).power[:, at]
    np.testing.assert_allclose(found, expected / 100, atol=1e-4)


def test_the_kernel_suppresses_the_cross_term():
    def between(sigma):
        power, freqs, _ = choi_williams(tone(10) + tone(30), 100, sigma=sigma)
        return np.abs(power[np.abs(freqs - 20) < 1, 500:-500]).max() / power.max()

    assert between(1) < 0.05
    assert between(1e9) > 0.9
