"""Each of the 55 features, in the order of the paper's Table 2, against SciPy and antropy."""

from itertools import combinations

import antropy
import numpy as np
import pytest
from scipy import signal, stats

from skleep import EDFEpocher, FeatureExtractor
from tests.helpers import tone

BANDS = [(0.5, 4), (4, 8), (8, 12), (12, 16), (16, 30), (30, 45)]


def table_2(padded, margin):
    def windows(series):
        return series[:, margin:-margin].reshape(len(series), 30, 100)

    x = windows(padded)
    designs = [signal.butter(4, band, "bandpass", fs=100, output="sos") for band in BANDS]
    waves = [windows(signal.sosfiltfilt(sos, padded, padlen=0)) for sos in designs]
    energy = [np.sum(wave**2, -1) for wave in waves]
    freqs, psd = signal.welch(x, 100, nperseg=100)
    share = psd / psd.sum(-1, keepdims=True)
    power = [share[..., (freqs >= low) & (freqs < high)].sum(-1) for low, high in BANDS]
    return [
        np.ptp(x, axis=-1),
        x.mean(-1),
        np.abs(x).max(-1),
        np.median(x, -1),
        x.var(-1),
        stats.skew(x, -1),
        stats.kurtosis(x, -1, fisher=False),
        np.sqrt(np.mean(x**2, -1)),
        np.abs(x).mean(-1),
        antropy.num_zerocross(x, axis=-1),
        *antropy.hjorth_params(x, axis=-1),
        *(np.ptp(wave, axis=-1) for wave in waves),
        *energy,
        *(band / energy[5] for band in energy[:5]),
        share @ freqs,
        stats.entropy(psd, axis=-1),
        -np.log(np.sum(share**2, -1)),
        *power,
        *(a / b for a, b in combinations(power, 2)),
        power[0] * power[1],
        power[2] * power[4],
    ]


def test_every_feature(nights):
    signals = EDFEpocher("Fpz-Cz", margin=5).fit_transform(nights[0][::12])
    extractor = FeatureExtractor()
    ours = extractor.fit_transform(signals)
    assert (ours.shape, ours.dtype) == ((20, 30, 55), np.float32)
    expected = table_2(signals.padded[:, 0].astype(float), 500)
    for index, (name, values) in enumerate(zip(extractor.feature_names_, expected, strict=True)):
        np.testing.assert_allclose(ours[..., index], values, rtol=1e-5, atol=1e-6, err_msg=name)


def test_closed_forms_of_a_sine():
    extractor = FeatureExtractor(sfreq=100)
    window = extractor.fit_transform(tone(10, amplitude=4)[None])[0, 15]
    found = dict(zip(extractor.feature_names_, window, strict=True))
    assert found["variance"] == pytest.approx(8)
    assert found["kurtosis"] == pytest.approx(1.5)
    assert found["hjorth_mobility"] == pytest.approx(2 * np.sin(np.pi / 10), rel=0.01)
    assert found["energy_alpha"] == pytest.approx(800, rel=0.01)
    assert found["power_alpha"] == pytest.approx(1)
    # A Hann window spreads a tone over three bins, as 1 : 4 : 1.
    assert found["renyi_entropy"] == pytest.approx(np.log(2))
