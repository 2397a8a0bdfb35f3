"""EEG, EOG and EMG that follow a stage sequence."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from skleep._base.types import Array
from skleep.hypnogram.stages import STAGES

EPOCH = 30

# RMS in microvolts, or events an epoch, in W, N1, N2, N3 and REM. N1 and REM nearly
# coincide in the EEG, as they do in real sleep; the EOG and EMG tell them apart.
_LEVELS = {
    "background": (11, 11, 13, 14, 10),
    "slow waves": (3, 4, 10, 34, 3.5),
    "theta": (3, 6, 6, 7, 6),
    "alpha": (9, 3.2, 2.2, 2, 2.8),
    "muscle in EEG": (4.5, 2, 1.3, 1, 1.7),
    "spindles": (0, 0.05, 2.2, 0.8, 0),
    "K-complexes": (0, 0.03, 0.9, 0.5, 0),
    "slow eyes": (14, 26, 3, 2, 6),
    "saccades": (5, 0.3, 0, 0, 4),
    "chin": (14, 7, 5, 4.5, 1.8),
}


def spectral_peak(freqs: Array, centre: float, width: float, sfreq: int) -> Array:
    """Return a Gaussian amplitude spectrum, moved down if the rate cannot hold its centre."""
    return np.exp(-0.5 * ((freqs - min(centre, 0.45 * sfreq)) / width) ** 2)


def shaped_noise(amplitudes: Array, n_times: int, rng: np.random.Generator) -> Array:
    """Return noise of unit variance with this amplitude spectrum."""
    parts = rng.standard_normal((2, len(amplitudes)))
    noise = np.fft.irfft(amplitudes * (parts[0] + 1j * parts[1]), n_times)
    return noise / noise.std()


class Sleeper:
    """One simulated person, whose rhythms and amplitudes are the same every night."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.alpha = rng.uniform(8.8, 11.2)
        self.spindle = rng.uniform(12.2, 14.2)
        self.slope = rng.uniform(1.3, 1.7)
        self.gain = rng.lognormal(0, 0.15)
        self.traits = {source: rng.lognormal(0, 0.15) for source in _LEVELS}


class SimulatedNight:
    """The signals of one night of a sleeper."""

    def __init__(
        self, sleeper: Sleeper, stages: Array, sfreq: int, rng: np.random.Generator
    ) -> None:
        self._sleeper, self._sfreq, self._rng = sleeper, sfreq, rng
        self._codes = np.array([STAGES.index(stage) for stage in stages])
        self._n_times = len(stages) * EPOCH * sfreq
        self._freqs = np.fft.rfftfreq(self._n_times, 1 / sfreq)

    def channels(self) -> dict[str, Array]:
        """Return each channel in microvolts, under Sleep-EDF's names."""
        sleeper = self._sleeper
        time = np.arange(2 * self._sfreq) / self._sfreq - 1
        spindle = 22 * np.exp(-((time / 0.35) ** 2)) * np.sin(2 * np.pi * sleeper.spindle * time)
        k_complex = 75 * np.exp(-((time / 0.35) ** 2)) * np.sin(2 * np.pi * time)
        saccade = 90 * (time > -0.9) * np.exp(-3 * (time + 0.9))
        slow = self._rhythm("slow waves", centre=1.0, width=0.6) + self._events(
            "K-complexes", k_complex
        )
        spindles = self._events("spindles", spindle)
        alpha = self._rhythm("alpha", centre=sleeper.alpha, width=0.7)
        eyes = self._rhythm("slow eyes", centre=0.3, width=0.15)
        eyes += self._events("saccades", saccade, either_sign=True)
        front = self._ongoing() + slow + spindles + 0.6 * alpha + 0.08 * eyes
        back = 0.8 * self._ongoing() + 0.55 * slow + 0.6 * spindles + 1.3 * alpha
        return {
            "EEG Fpz-Cz": sleeper.gain * front,
            "EEG Pz-Oz": sleeper.gain * back,
            "EOG horizontal": eyes + 0.25 * slow + 0.5 * self._ongoing(),
            "EMG submental": self._rhythm("chin", centre=35, width=15),
        }

    def _ongoing(self) -> Array:
        one_over_f = np.maximum(self._freqs, 0.5) ** (-self._sleeper.slope / 2)
        background = self._noise(one_over_f * (self._freqs > 0.2)) * self._envelope("background")
        theta = self._rhythm("theta", centre=5.5, width=1.3)
        return background + theta + self._rhythm("muscle in EEG", centre=28, width=10)

    def _per_epoch(self, source: str) -> Array:
        level = np.array(_LEVELS[source], float)[self._codes] * self._sleeper.traits[source]
        return level * self._rng.lognormal(0, 0.2, len(level))

    def _envelope(self, source: str) -> Array:
        steps = np.repeat(self._per_epoch(source), EPOCH * self._sfreq)
        return uniform_filter1d(steps, 4 * self._sfreq)

    def _noise(self, amplitudes: Array) -> Array:
        return shaped_noise(amplitudes, self._n_times, self._rng)

    def _rhythm(self, source: str, centre: float, width: float) -> Array:
        peak = spectral_peak(self._freqs, centre, width, self._sfreq)
        return self._noise(peak) * self._envelope(source)

    def _events(self, source: str, shape: Array, either_sign: bool = False) -> Array:
        signal, length = np.zeros(self._n_times), EPOCH * self._sfreq
        counts = self._rng.poisson(self._per_epoch(source))
        for epoch in np.repeat(np.arange(len(counts)), counts):
            first = epoch * length + self._rng.integers(length - len(shape))
            sign = self._rng.choice([-1, 1]) if either_sign else 1
            signal[first : first + len(shape)] += sign * self._rng.lognormal(0, 0.25) * shape
        return signal
