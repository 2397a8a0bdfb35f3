"""What every network shares: seeding, skorch's training loop, and weights as plain arrays."""

import dis
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
import torch
from sklearn.base import ClassifierMixin
from skorch import NeuralNet
from skorch.callbacks import Callback, GradientNormClipping, LRScheduler
from skorch.dataset import Dataset
from skorch.helper import predefined_split

from skleep._base.arrays import ratio
from skleep._base.disk_arrays import read_rows
from skleep._base.errors import warn
from skleep._base.progress import progress
from skleep._base.types import Array
from skleep.classifiers.devices import training_device

# torch has one generator a process, so two threads cannot each have a seeded fit at once.
_generator_lock = threading.RLock()
_RAISE = dis.opmap["RAISE_VARARGS"]


@contextmanager
def seeded(seed: int, device: str = "cpu") -> Iterator[None]:
    """Seed torch inside the block, and leave its global state as it was."""
    target = torch.device(training_device(device))
    # "meta" has no numbers, and so no generator.
    devices = [] if target.type in ("cpu", "meta") else [target]
    kind = target.type if devices else "cuda"
    with _generator_lock, torch.random.fork_rng(devices, device_type=kind):
        (torch.manual_seed if devices else torch.default_generator.manual_seed)(seed)
        yield


class RowsOnDisk:
    """Stands for a tensor of some rows, and reads each batch when it is asked for."""

    def __init__(self, X: Array, rows: Array) -> None:
        self._X, self._rows = X, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: Any) -> torch.Tensor:
        return tensor_of(read_rows(self._X, self._rows[rows]))


class Rows(Dataset):
    """Inputs and targets, and perhaps a weight for each row."""

    def __init__(self, inputs: Any, targets: torch.Tensor, weights: Array | None = None):
        # Under skorch's names, as a scoring callback without caching reads them.
        super().__init__(inputs, targets)
        # With a mean of one, so that the mean over batches is the weighted mean over rows.
        self.weights = None if weights is None else tensor_of(ratio(weights, weights.mean()))

    def __getitem__(self, rows: Any) -> tuple[Any, torch.Tensor]:
        """The weights travel with the inputs, since skorch's callbacks read the targets."""
        inputs = self.X[rows]
        if self.weights is None:
            return inputs, self.y[rows]
        return (inputs, self.weights[rows]), self.y[rows]


class Batches:
    """A skorch iterator that indexes whole tensors, many times faster than row by row."""

    def __init__(self, dataset: Rows, batch_size: int, shuffle: bool = False, passes: int = 1):
        self.dataset, self.batch_size = dataset, batch_size
        self.shuffle, self.passes = shuffle, passes

    def __iter__(self) -> Iterator[tuple[Any, torch.Tensor]]:
        count = len(self.dataset)
        for _ in range(self.passes):
            order = torch.randperm(count) if self.shuffle else torch.arange(count)
            for rows in order.tensor_split(math.ceil(count / self.batch_size)):
                yield self.dataset[rows.numpy()]


class _Finished(Exception):
    """A callback has ended the training."""


class _Interrupted(Exception):
    """Carries Ctrl-C past skorch."""


class _Watch(Callback):
    """Shows progress, and stops a run whose loss is no longer a number."""

    def __init__(self, shows_progress: bool) -> None:
        self.shows_progress = shows_progress

    def __getstate__(self) -> dict[str, Any]:
        """A `Checkpoint` may pickle the net, and a generator cannot be pickled."""
        return {"shows_progress": self.shows_progress}

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        passes = iter(range(net.max_epochs))
        self.ticks_ = (
            progress(passes, "Training passes", net.max_epochs) if self.shows_progress else passes
        )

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


class Net(NeuralNet):
    """Weighs rows, and does not swallow Ctrl-C."""

    def infer(self, x: Any, **fit_params: Any) -> Any:
        return super().infer(x[0] if isinstance(x, tuple) else x, **fit_params)

    def get_loss(self, y_pred: Any, y_true: Any, X: Any = None, training: bool = False) -> Any:
        row_weights = X[1].to(self.device) if isinstance(X, tuple) else None
        return self.criterion_(y_pred, y_true.to(self.device), row_weights)

    def notify(self, method_name: str, **details: Any) -> None:
        try:
            super().notify(method_name, **details)
        except KeyboardInterrupt as interrupt:
            if _was_raised_by_code(interrupt):
                raise _Finished from None
            raise

    def fit_loop(self, *args: Any, **kwargs: Any) -> None:
        try:
            super().fit_loop(*args, **kwargs)
        except _Finished:
            pass
        except KeyboardInterrupt:
            # skorch would swallow this, and hand back a half-trained model as if it were done.
            raise _Interrupted from None


class ClassifierNet(ClassifierMixin, Net):
    """Predicts classes, for scoring callbacks."""

    @property
    def classes_(self) -> Array:
        return np.arange(len(self.criterion_.weight))

    def predict_proba(self, X: Any) -> Array:
        probabilities = super().predict_proba(X)
        return probabilities.mean(1) if probabilities.ndim == 3 else probabilities

    def predict(self, X: Any) -> Array:
        return self.predict_proba(X).argmax(1)


def _was_raised_by_code(interrupt: KeyboardInterrupt) -> bool:
    """skorch's callbacks stop training with `raise KeyboardInterrupt`; Ctrl-C strikes anywhere."""
    trace = interrupt.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    return trace is not None and trace.tb_frame.f_code.co_code[trace.tb_lasti] == _RAISE


def instances_of(callbacks: list[Any]) -> list[Any]:
    """Return the callbacks themselves: skorch also takes classes, and pairs with a name."""
    unnamed = (item[1] if isinstance(item, tuple | list) else item for item in callbacks)
    return [item() if isinstance(item, type) else item for item in unnamed]


def with_one_cycle(callbacks: list[Any], peak_rate: float, n_updates: int) -> list[Any]:
    """Return the callbacks after a one-cycle schedule, unless they have a schedule of their own."""
    # It sets the rate after every batch, and so would overrule theirs.
    if any(isinstance(callback, LRScheduler) for callback in instances_of(callbacks)):
        return list(callbacks)
    schedule = LRScheduler(
        torch.optim.lr_scheduler.OneCycleLR,
        step_every="batch",
        max_lr=peak_rate,
        total_steps=n_updates + 1,
        pct_start=0.15,
    )
    return [schedule, *callbacks]


def _reads_validation(callback: Any) -> bool:
    monitor = getattr(callback, "monitor", None)
    monitors_it = isinstance(monitor, str) and monitor.startswith("valid_")
    return monitors_it or not getattr(callback, "on_train", True)


def train(
    module: Any,
    dataset: Any,
    callbacks: list[Any],
    *,
    net_class: type[Net] = Net,
    shows_progress: bool = True,
    clip_norm: float | None = 1.0,
    before_clipping: Sequence[Any] = (),
    device: str = "cpu",
    **settings: Any,
) -> NeuralNet:
    """Fit a module with skorch, quietly. `settings` are those of `skorch.NeuralNet`."""
    defaults = {
        "optimizer": torch.optim.Adam,
        "iterator_train": Batches,
        "iterator_valid": Batches,
        "train_split": None,
        "device": training_device(device),
        "verbose": 0,
        "callbacks__print_log": None,
    }
    readers = list(filter(_reads_validation, instances_of(callbacks)))
    if readers and settings.get("train_split") is None:
        warn(
            f"{type(readers[0]).__name__} reads validation figures, but no epochs are held out, so "
            "they are of training epochs and cannot show overfitting. Monitor train_loss or "
            "train_loss_best, and score with on_train=True."
        )
        settings["train_split"] = predefined_split(dataset)
    clipping = [] if clip_norm is None else [GradientNormClipping(clip_norm)]
    callbacks = [_Watch(shows_progress), *before_clipping, *clipping, *callbacks]
    net = net_class(module, callbacks=callbacks, **(defaults | settings))
    try:
        return net.fit(dataset)
    except _Interrupted:
        raise KeyboardInterrupt from None


def weights_of(module: torch.nn.Module) -> dict[str, Array]:
    """Copy the weights to NumPy, so that a fitted model pickles and saves without torch."""
    return {
        name: value.detach().cpu().numpy().copy() for name, value in module.state_dict().items()
    }


def load_weights(module: torch.nn.Module, weights: dict[str, Array], assign: bool = False) -> None:
    """With `assign` the module takes the arrays themselves, and must then not be trained."""
    tensors = {name: tensor_of(value) for name, value in weights.items()}
    try:
        module.load_state_dict(tensors, assign=assign)
    except RuntimeError as error:
        raise ValueError(
            "The network's layers have changed since it was fitted. Fit it without warm_start."
        ) from error


def rebuilt(build: Callable[[], torch.nn.Module], weights: dict[str, Array]) -> torch.nn.Module:
    """Return a fitted module, for prediction only."""
    # Without storage, so that no time and no random number goes into first weights.
    with torch.device("meta"):
        module = build()
    load_weights(module, weights, assign=True)
    return module.eval()


def history_of(net: NeuralNet, earlier_passes: int = 0) -> list[dict[str, float]]:
    """Return each pass's losses, and the figures that the user's callbacks recorded."""

    def is_figure(name: str, value: Any) -> bool:
        bookkeeping = name == "dur" or name.endswith(("_best", "_batch_count"))
        return isinstance(value, Real) and not bookkeeping

    return [
        {name: float(value) for name, value in row.items() if is_figure(name, value)}
        | {"epoch": earlier_passes + row["epoch"]}
        for row in net.history
    ]


def tensor_of(array: Array, dtype: Any = np.float32) -> torch.Tensor:
    with np.errstate(over="ignore"):
        return torch.from_numpy(np.require(array, dtype, ["C", "W"]))
