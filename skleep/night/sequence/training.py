"""Train one night network with skorch."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
from skorch.callbacks import Callback
from torch import nn

from skleep._base.types import Array
from skleep.classifiers.network import SequenceCrossEntropy
from skleep.classifiers.training import (
    ClassifierNet,
    Rows,
    load_weights,
    seeded,
    tensor_of,
    train,
    weights_of,
    with_one_cycle,
)
from skleep.night.sequence.inputs import CropSampler

_EMBEDDING = 128
# A batch grows with the data, as a large one would draw the same few nights again and again.
_EPOCHS_PER_CROP, _CROPS_PER_BATCH = 1250, (10, 24)
UPDATES_PER_PASS = 25
_WEIGHT_DECAY = 0.05


class NightModule(nn.Module):
    """Two dense layers on each epoch, then residual LSTMs along the night."""

    def __init__(
        self,
        inputs: int,
        hidden: int,
        layers: int,
        classes: int,
        dropout: float,
        bidirectional: bool = True,
    ) -> None:
        super().__init__()
        width = hidden * (1 + bidirectional)
        self.embed = nn.Sequential(
            nn.Linear(inputs, _EMBEDDING), nn.ReLU(), nn.Linear(_EMBEDDING, width), nn.ReLU()
        )
        self.recurrent = nn.ModuleList(
            nn.LSTM(width, hidden, batch_first=True, bidirectional=bidirectional)
            for _ in range(layers)
        )
        self.head = nn.Linear(width, classes)
        self.dropout = dropout
        # Not torch's global one, so that networks which train side by side still repeat exactly.
        self.generator = torch.Generator().manual_seed(int(torch.randint(2**31, ())))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = self.embed(x)
        for layer in self.recurrent:
            x = x + layer(self._drop(x))[0]
        return self.head(self._drop(x))

    def _drop(self, x: torch.Tensor) -> torch.Tensor:
        """Drop the same units along a whole crop; neighbours would fill single gaps in."""
        if not (self.training and self.dropout):
            return x
        kept = torch.rand(x[:, :1].shape, generator=self.generator) >= self.dropout
        return x * (kept / max(1 - self.dropout, 1e-9)).to(x.device)


class _Crops(torch.utils.data.Dataset[Any]):
    """One pass's worth of fresh batches, each time it is iterated."""

    def __init__(self, sampler: CropSampler, seed: int) -> None:
        self.sampler, self.seed, self.rng = sampler, seed, np.random.default_rng(seed)

    def __len__(self) -> int:
        return UPDATES_PER_PASS

    def __iter__(self) -> Iterator[tuple[Any, torch.Tensor]]:
        count = int(np.clip(len(self.sampler.codes) // _EPOCHS_PER_CROP, *_CROPS_PER_BATCH))
        for _ in range(UPDATES_PER_PASS):
            inputs, codes, weights = self.sampler.draw(count, self.rng)
            yield Rows(tensor_of(inputs), tensor_of(codes, np.int64), weights)[:]


class _NightNet(ClassifierNet):
    """Trains on crops, and shows callbacks their labelled epochs as rows, which metrics take."""

    def get_iterator(self, dataset: Any, training: bool = False) -> Iterable[Any]:
        if not isinstance(dataset, _Crops):
            return super().get_iterator(dataset, training)
        # Validation has the same crops in every pass, and leaves the draws of training alone.
        return dataset if training else list(_Crops(dataset.sampler, dataset.seed))

    def notify(self, method_name: str, **details: Any) -> None:
        if method_name == "on_batch_end":
            inputs, codes = details["batch"]
            labelled = codes >= 0
            details["batch"] = (inputs, codes[labelled])
            details["y_pred"] = details["y_pred"].detach()[labelled]
        super().notify(method_name, **details)


class _PassDone(Callback):
    def __init__(self, report: Callable[[], None]) -> None:
        self.report = report

    def __getstate__(self) -> dict[str, Any]:
        """A `Checkpoint` may pickle the net, and `report` is a local function."""
        return {}

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        self.report()


def new_network(seed: int, start_from: dict[str, Array] | None, **sizes: Any) -> NightModule:
    """Build a module, in the thread that called `fit`, which may hold the lock of `seeded`."""
    with seeded(seed):
        module = NightModule(**sizes)
    if start_from is not None:
        load_weights(module, start_from)
    return module


def train_network(
    module: NightModule,
    sampler: CropSampler,
    class_weights: Array,
    seed: int,
    pass_done: Callable[[], None],
    *,
    learning_rate: float,
    passes: int,
    device: str,
    callbacks: list[Any],
) -> dict[str, Array]:
    """Train on a one-cycle schedule, which needs no validation split, and return the weights."""
    scheduled = with_one_cycle(callbacks, learning_rate, passes * UPDATES_PER_PASS)
    # Only a user's callback could draw from torch's global generator.
    with seeded(seed, device) if callbacks else nullcontext():
        net = train(
            module,
            _Crops(sampler, seed),
            [_PassDone(pass_done), *scheduled],
            net_class=_NightNet,
            shows_progress=False,
            criterion=SequenceCrossEntropy,
            criterion__weight=tensor_of(class_weights),
            criterion__ignore_index=-1,
            optimizer=torch.optim.AdamW,
            optimizer__weight_decay=_WEIGHT_DECAY,
            lr=learning_rate,
            # Each item is a whole batch.
            batch_size=1,
            max_epochs=passes,
            device=device,
        )
    return weights_of(net.module_)
