import numpy as np
import pytest
import pywt
from scipy.interpolate import CubicSpline
from scipy.signal import freqz

from skleep import InputError
from skleep.decomposition import dwt, emd, filter_bank, instantaneous, lmd, vmd
from skleep.decomposition._envelopes import add_spline
from tests.helpers import noise, tone

METHODS = {filter_bank: 6, dwt: 6, emd: 5, lmd: 5, vmd: 6}
TIME = np.arange(3000) / 100


def error(found, expected):
    """Relative RMS error, away from the ends."""
    return np.std((found - expected)[..., 200:-200]) / np.std(expected)


@pytest.mark.parametrize("method", METHODS)
def test_shape_sum_and_independence(method):
    x = noise(12).reshape(2, 3, 200)
    modes, residual = method(x, return_residual=True)
    assert modes.shape == (2, 3, METHODS[method], 200)
    np.testing.assert_allclose(modes.sum(-2) + residual, x, atol=1e-9)
    np.testing.assert_allclose(method(x[1, 2]), modes[1, 2], atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_degenerate_signals_end_with_finite_modes(method):
    short = [noise(1)[:n] for n in (1, 2, 3, 4, 5, 9)]
    awkward = [np.arange(50.0), np.eye(99)[40], np.sign(tone(1, 5)), np.round(noise(5) / 30)]
    for x in [np.zeros(300), np.full(301, 0.1), *short, *awkward]:
        modes = method(x)
        assert modes.shape == (METHODS[method], len(x))
        assert np.abs(modes).max() <= 10 * np.abs(x).max()
    with pytest.raises(InputError, match="NaN"):
        method([1, np.nan, 2])


@pytest.mark.parametrize(
    ("method", "mode_of_tone", "tolerance"),
    [
        (filter_bank, {2: 0, 22: 4}, 0.01),
        (emd, {0.5: 1, 5: 0}, 0.1),
        (lmd, {0.5: 1, 5: 0}, 0.15),
    ],
)
def test_tones_separate(method, mode_of_tone, tolerance):
    modes = method(sum(tone(freq) for freq in mode_of_tone))
    for freq, mode in mode_of_tone.items():
        assert error(modes[mode], tone(freq)) < tolerance


def test_dwt_passes_a_tone_with_the_gain_of_its_filters():
    wavelet, modes = pywt.Wavelet("db10"), dwt(tone(0.7) + tone(17))
    low, high = (
        np.abs(freqz(taps, worN=[f], fs=100)[1][0])
        for taps, f in ((wavelet.dec_lo, 17), (wavelet.dec_hi, 34))
    )
    assert 2 * np.mean(modes[4] * tone(17)) == pytest.approx((low * high / 2) ** 2, abs=0.002)
    assert error(modes[0], tone(0.7)) < 0.06


def test_vmd_separates_three_tones():
    tones = np.array([tone(2, amplitude=30), tone(13, amplitude=10), tone(31, amplitude=5)])
    assert error(vmd(tones.sum(0), n_modes=3), tones) < 0.01


@pytest.mark.parametrize("method", [emd, lmd])
def test_a_chirp_separates_and_keeps_its_frequency(method):
    envelope = 1 + 0.3 * np.sin(2 * np.pi * 0.1 * TIME)
    chirp = envelope * np.sin(2 * np.pi * (5 * TIME + 0.1 * TIME**2))
    frequency, amplitude = instantaneous(method(chirp + tone(0.5))[0], 100)
    assert np.median(np.abs(frequency - (5 + 0.2 * TIME))) < 0.15
    assert np.median(np.abs(amplitude - envelope)) < 0.03


@pytest.mark.parametrize("knots", [4, 5, 30])
def test_the_spline_equals_scipys(knots):
    times = np.sort(np.random.default_rng(0).choice(np.arange(-10.0, 110), knots, replace=False))
    values, out = noise(1)[:knots], np.zeros(100)
    add_spline(times, values, 1.0, out)
    np.testing.assert_allclose(out, CubicSpline(times, values)(np.arange(100)), atol=1e-7)


def test_dwt_equals_pywavelets_multiresolution_analysis():
    expected = pywt.mra(noise(30), "db10", 5, transform="dwt", mode="symmetric")
    np.testing.assert_allclose(dwt(noise(30)), expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_emd_equals_emd_signal_on_real_epochs(real_epochs):
    from PyEMD import EMD

    for epoch, ours in zip(real_epochs, emd(real_epochs), strict=True):
        theirs = EMD().emd(epoch, max_imf=5)[:5]
        assert np.linalg.norm(ours - theirs) < 1e-9 * np.linalg.norm(theirs)


def test_vmd_equals_vmdpy_on_real_epochs(real_epochs):
    from vmdpy import VMD

    for epoch in real_epochs[::7]:
        theirs = VMD(epoch, 2000, 0, 6, 0, 1, 1e-7)[0]
        assert np.linalg.norm(vmd(epoch) - theirs) < 1e-3 * np.linalg.norm(theirs)
