"""Windows of consecutive epochs: where they lie, and batches of them for torch's loader."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch

from skleep._base.threads import chunks
from skleep._base.types import Array
from skleep.night.signal.augmentation import Augmentation
from skleep.night.signal.preparation import StoredNight

# Patience counts passes, so a pass over a few nights must still make this many updates.
_FEWEST_UPDATES = 10


class LabelledNight(NamedTuple):
    signal: StoredNight
    # For each epoch. One without a label has the weight 0, and a code that is never read.
    codes: Array
    weights: Array


class Window(NamedTuple):
    night: int
    first: int
    # Seeds its augmentation, which then does not depend on the worker that reads it.
    seed: int = 0


@dataclass(frozen=True)
class WindowBatch:
    signals: torch.Tensor
    # Where the labelled epochs lie among all of the batch, and their weights.
    places: torch.Tensor
    weights: torch.Tensor

    def __len__(self) -> int:
        """skorch weighs a batch's loss by this."""
        return len(self.places)


def epochs_in(first: int, context: int, count: int) -> Array:
    """Return a window's epochs. A night that is too short to fill it is mirrored."""
    epochs = np.arange(first, min(first + context, count))
    return np.pad(epochs, (0, context - len(epochs)), "symmetric")


def tiling(count: int, context: int, step: int) -> list[int]:
    """Return the first epochs of windows that cover a night. The last ends with the night."""
    last = max(0, count - context)
    return [*range(0, last, step), last]


class Windows(torch.utils.data.Dataset[Any]):
    """Its items are whole batches, and it is indexed by their windows."""

    def __init__(
        self,
        nights: list[LabelledNight],
        context: int,
        sfreq: float,
        augmentations: Sequence[Augmentation] = (),
    ) -> None:
        self.nights, self.context, self.sfreq = nights, context, sfreq
        self.augmentations = augmentations
        self.n_labelled = np.array([np.count_nonzero(night.weights) for night in nights])

    def __len__(self) -> int:
        return int(self.n_labelled.sum())

    def __getitem__(self, windows: Sequence[Window]) -> tuple[WindowBatch, torch.Tensor]:
        signals, codes, weights = map(np.stack, zip(*map(self._window, windows), strict=True))
        places = np.flatnonzero(weights)
        parts = signals, places, weights.ravel()[places].astype(np.float32)
        labels = codes.ravel()[places].astype(np.int64)
        return WindowBatch(*map(torch.from_numpy, parts)), torch.from_numpy(labels)

    def _window(self, window: Window) -> tuple[Array, Array, Array]:
        night = self.nights[window.night]
        count = len(night.codes)
        first, stop = window.first, min(window.first + self.context, count)
        signal = night.signal.read(first, stop)
        codes, weights = night.codes[first:stop], night.weights[first:stop]
        if count < self.context:
            epochs = epochs_in(first, self.context, count)
            signal, codes = signal[epochs], codes[epochs]
            weights = np.pad(weights, (0, self.context - count))
        rng = np.random.default_rng(window.seed)
        for augment in self.augmentations:
            augment(signal, self.sfreq, rng)
        return signal, codes, weights

    def all_batches(self, batch_size: int) -> list[list[Window]]:
        """Return the windows side by side, except those without a label."""
        windows = [
            Window(number, first)
            for number, night in enumerate(self.nights)
            for first in tiling(len(night.codes), self.context, self.context)
            if night.weights[first : first + self.context].any()
        ]
        return [windows[some] for some in chunks(len(windows), batch_size)]


class RandomBatches:
    """One pass's fresh batches, each time it is iterated. Each window holds a labelled epoch.

    Several processes draw the same windows, and each takes its share.
    """

    def __init__(
        self, windows: Windows, batch_size: int, seed: int, rank: int = 0, n_processes: int = 1
    ) -> None:
        self.windows, self.batch_size, self.rng = windows, batch_size, np.random.default_rng(seed)
        self._rank, self._n_processes = rank, n_processes
        self._ends = np.cumsum(windows.n_labelled)
        self._labelled = [np.flatnonzero(night.weights) for night in windows.nights]

    def __len__(self) -> int:
        epochs_at_once = self.windows.context * self.batch_size * self._n_processes
        return max(_FEWEST_UPDATES, math.ceil(len(self.windows) / epochs_at_once))

    def __iter__(self) -> Iterator[list[Window]]:
        for _ in range(len(self)):
            drawn = [self._draw() for _ in range(self.batch_size * self._n_processes)]
            yield drawn[self._rank :: self._n_processes]

    def _draw(self) -> Window:
        labelled, context = self.rng.integers(self._ends[-1]), self.windows.context
        number = int(self._ends.searchsorted(labelled, "right"))
        epoch = int(self._labelled[number][labelled - self._ends[number]])
        last = len(self.windows.nights[number].weights) - context
        first = max(0, min(epoch - int(self.rng.integers(context)), last))
        return Window(number, first, int(self.rng.integers(2**31)))
