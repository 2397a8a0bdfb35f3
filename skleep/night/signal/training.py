"""Train a module on windows with skorch, and run it over a night."""

import multiprocessing
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from skorch.callbacks import EarlyStopping
from skorch.helper import predefined_split
from torch import nn
from torch.utils.data import DataLoader

from skleep._base.threads import chunks
from skleep._base.types import Array
from skleep.classifiers.devices import has_fused_adam
from skleep.classifiers.network import SequenceCrossEntropy
from skleep.classifiers.training import ClassifierNet, train, with_one_cycle
from skleep.night.signal.distributed import GradientAveraging
from skleep.night.signal.modules import logits_of
from skleep.night.signal.windows import RandomBatches, WindowBatch, Windows, epochs_in, tiling

_WEIGHT_DECAY = 0.05
_PREDICTED_AT_ONCE = 256
# In prediction, each epoch is the mean of about so many windows.
_OVERLAP = 3


class WindowNet(ClassifierNet):
    """Gives callbacks the labelled epochs of a batch as rows, which metrics take."""

    def __init__(
        self, *args: Any, layout: str, batches: RandomBatches, n_workers: int = 0, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.layout, self.batches, self.n_workers = layout, batches, n_workers

    def get_iterator(self, dataset: Windows, training: bool = False) -> Iterable[Any]:
        # A worker of Dask may not start processes.
        workers = 0 if multiprocessing.current_process().daemon else self.n_workers
        return DataLoader(
            dataset,
            batch_size=None,
            sampler=self.batches if training else dataset.all_batches(self.batch_size),
            collate_fn=tuple,
            num_workers=workers,
            persistent_workers=workers > 0,
            # With the global generator, the number of workers would change the module's dropout.
            generator=torch.Generator(),
        )

    def infer(self, x: WindowBatch, **fit_params: Any) -> torch.Tensor:
        logits = logits_of(self.module_, x.signals.to(self.device), self.layout)
        return logits.flatten(0, 1)[x.places.to(self.device)]

    def get_loss(self, y_pred: Any, y_true: Any, X: Any = None, training: bool = False) -> Any:
        return self.criterion_(y_pred, y_true.to(self.device), X.weights.to(self.device))


@dataclass(frozen=True)
class Schedule:
    learning_rate: float
    max_epochs: int
    patience: int


def train_on_windows(
    module: nn.Module,
    batches: RandomBatches,
    validation: Windows,
    schedule: Schedule,
    *,
    n_classes: int,
    callbacks: list[Any],
    is_distributed: bool,
    **settings: Any,
) -> tuple[WindowNet, int]:
    """Return the net, and the pass whose weights it has.

    `validation` may be empty. `settings` are those of `WindowNet`.
    """
    n_updates = schedule.max_epochs * len(batches)
    scheduled = with_one_cycle(callbacks, schedule.learning_rate, n_updates)
    stopping = EarlyStopping(patience=schedule.patience, threshold=0, load_best=True)
    net = train(
        module,
        batches.windows,
        [*scheduled, stopping] if validation else scheduled,
        net_class=WindowNet,
        before_clipping=[GradientAveraging()] if is_distributed else [],
        batches=batches,
        batch_size=batches.batch_size,
        train_split=predefined_split(validation) if validation else None,
        criterion=SequenceCrossEntropy,
        # `ClassifierNet` counts the classes by this. The epochs' weights include the classes'.
        criterion__weight=torch.ones(n_classes),
        optimizer=torch.optim.AdamW,
        optimizer__weight_decay=_WEIGHT_DECAY,
        optimizer__fused=has_fused_adam(settings["device"]),
        lr=schedule.learning_rate,
        max_epochs=schedule.max_epochs,
        **settings,
    )
    return net, int(stopping.best_epoch_) if validation else len(net.history)


def night_probabilities(
    module: nn.Module, layout: str, signal: Array, context: int, device: str
) -> Array:
    """Return (epochs, classes) for a prepared night, from a module that is on `device`."""
    firsts = tiling(len(signal), context, max(1, context // _OVERLAP))
    epochs = np.array([epochs_in(first, context, len(signal)) for first in firsts])
    with torch.inference_mode():
        parts = [
            logits_of(module, torch.from_numpy(signal[epochs[some]]).to(device), layout).cpu()
            for some in chunks(len(epochs), max(1, _PREDICTED_AT_ONCE // context))
        ]
    probabilities = torch.cat(parts).double().softmax(-1).numpy()
    total = np.zeros((len(signal), probabilities.shape[-1]))
    np.add.at(total, epochs, probabilities)
    return total / total.sum(1, keepdims=True)
