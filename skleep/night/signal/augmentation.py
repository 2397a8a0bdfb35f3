"""Random changes to a training window of shape (epochs, channels, times), made in place."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import fft

from skleep._base.errors import check_choice
from skleep._base.types import Array

# Each channel's gain is multiplied or divided by up to this.
_LARGEST_GAIN = 1.4
_CHANNEL_DROPOUT = 0.1
# A mask covers up to this share of an epoch, or so many Hz, in this share of the windows.
_LONGEST_MASK, _WIDEST_MASK_HZ, _MASKED = 0.2, 2, 0.5
# Most of what tells the stages apart lies below.
_HIGHEST_MASK_HZ = 20


def gain(window: Array, sfreq: float, rng: np.random.Generator) -> None:
    window *= _LARGEST_GAIN ** rng.uniform(-1, 1, (window.shape[1], 1)).astype(np.float32)


def polarity(window: Array, sfreq: float, rng: np.random.Generator) -> None:
    window[:, rng.random(window.shape[1]) < 0.5] *= -1


def channel_dropout(window: Array, sfreq: float, rng: np.random.Generator) -> None:
    dropped = rng.random(window.shape[1]) < _CHANNEL_DROPOUT
    if not np.all(dropped):
        window[:, dropped] = 0


def time_mask(window: Array, sfreq: float, rng: np.random.Generator) -> None:
    times = window.shape[-1]
    for epoch in window if rng.random() < _MASKED else ():
        length = int(rng.uniform(0, _LONGEST_MASK) * times)
        first = rng.integers(times - length + 1)
        epoch[:, first : first + length] = 0


def frequency_mask(window: Array, sfreq: float, rng: np.random.Generator) -> None:
    if rng.random() < _MASKED:
        low, width = rng.uniform(0, [min(_HIGHEST_MASK_HZ, sfreq / 2), _WIDEST_MASK_HZ])
        spectrum, hertz = fft.rfft(window), fft.rfftfreq(window.shape[-1], 1 / sfreq)
        spectrum[..., (low <= hertz) & (hertz < low + width)] = 0
        window[:] = fft.irfft(spectrum, window.shape[-1])


Augmentation = Callable[[Array, float, np.random.Generator], None]
_AUGMENTATIONS = {
    one.__name__: one for one in (gain, polarity, channel_dropout, time_mask, frequency_mask)
}


def augmentations_named(names: str | Iterable[str] | None) -> list[Augmentation]:
    wanted = [names] if isinstance(names, str) else list(names or ())
    for name in wanted:
        check_choice("augmentation", name, tuple(_AUGMENTATIONS))
    return [_AUGMENTATIONS[name] for name in wanted]
