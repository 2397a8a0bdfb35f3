"""What every network shares: seeding, skorch's training loop, and weights as plain arrays."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from skorch import NeuralNet
from skorch.callbacks import Callback, EarlyStopping, GradientNormClipping

from skleep._base.progress import progress
from skleep._base.types import Array

# torch has one generator a process, so two threads cannot each have a seeded fit at once.
_generator_lock = threading.RLock()


@contextmanager
def seeded(seed: int, device: str = "cpu") -> Iterator[None]:
    """Seed torch inside the block, and leave its global state as it was."""
    target = torch.device(device)
    devices = [] if target.type == "cpu" else [target]
    kind = "cuda" if target.type == "cpu" else target.type
    with _generator_lock, torch.random.fork_rng(devices, device_type=kind):
        (torch.manual_seed if devices else torch.default_generator.manual_seed)(seed)
        yield


class Batches:
    """A skorch iterator that indexes whole tensors, many times faster than row by row."""

    def __init__(self, dataset: Any, batch_size: int, shuffle: bool = False, passes: int = 1):
        self.tensors, self.batch_size = dataset.tensors, batch_size
        self.shuffle, self.passes = shuffle, passes

    def __iter__(self) -> Iterator[tuple[torch.Tensor, ...]]:
        count = len(self.tensors[0])
        for _ in range(self.passes):
            order = torch.randperm(count) if self.shuffle else torch.arange(count)
            for rows in order.tensor_split(math.ceil(count / self.batch_size)):
                yield tuple(tensor[rows] for tensor in self.tensors)


class _Finished(Exception):
    pass


class _Interrupted(Exception):
    pass


class StopEarly(EarlyStopping):
    """skorch's early stopping, but told apart from Ctrl-C."""

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        try:
            super().on_epoch_end(net, **kwargs)
        except KeyboardInterrupt:
            raise _Finished from None


class _Watch(Callback):
    """Shows progress, and stops a run whose loss is no longer a number."""

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        self.ticks_ = progress(range(net.max_epochs), "Training passes", net.max_epochs)

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        next(self.ticks_)

    def on_batch_end(self, net: Any, **kwargs: Any) -> None:
        if not torch.isfinite(kwargs["loss"]):
            raise NonFiniteLossError(
                f"The loss is not finite in pass {len(net.history)}. Standardise the features, "
                "as with PerTimestep(StandardScaler()), or lower learning_rate."
            )


class NonFiniteLossError(ValueError, FloatingPointError):
    """Training diverged."""


class _Net(NeuralNet):
    def fit_loop(self, *args: Any, **kwargs: Any) -> None:
        try:
            super().fit_loop(*args, **kwargs)
        except _Finished:
            pass
        except KeyboardInterrupt:
            # skorch would swallow this, and hand back a half-trained model as if it were done.
            raise _Interrupted from None


def train(module: Any, dataset: Any, callbacks: list[Any], **settings: Any) -> NeuralNet:
    """Fit a module with skorch, quietly. `settings` are those of `skorch.NeuralNet`."""
    defaults = {
        "optimizer": torch.optim.Adam,
        "iterator_train": Batches,
        "iterator_valid": Batches,
        "train_split": None,
        "verbose": 0,
        "callbacks__print_log": None,
    }
    callbacks = [_Watch(), GradientNormClipping(1.0), *callbacks]
    net = _Net(module, callbacks=callbacks, **(defaults | settings))
    try:
        return net.fit(dataset)
    except _Interrupted:
        raise KeyboardInterrupt from None


def weights_of(module: torch.nn.Module) -> dict[str, Array]:
    """Copy the weights to NumPy, so that a fitted model pickles and saves without torch."""
    return {
        name: value.detach().cpu().numpy().copy() for name, value in module.state_dict().items()
    }


def losses_of(net: NeuralNet) -> list[dict[str, float]]:
    keys = ("epoch", "train_loss", "valid_loss")
    return [{key: row[key] for key in keys if key in row} for row in net.history]


def tensor_of(array: Array, dtype: Any = np.float32) -> torch.Tensor:
    with np.errstate(over="ignore"):
        return torch.from_numpy(np.require(array, dtype, ["C", "W"]))
