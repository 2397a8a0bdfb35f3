"""Judge and keep a network by its mean weights over each pass."""

from typing import Any

import torch
from skorch.callbacks import Callback


class PassAveraging(Callback):
    """The mean has lost the noise of the last batches, so its validation loss falls steadily.

    It is in the module from the end of a pass's training until the next pass, which goes on from
    the weights as they were trained. So it must come before the callbacks that read the module.
    """

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        self.trained_: list[torch.Tensor] | None = None

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        if self.trained_ is not None:
            _put(self.trained_, net)
        self.trained_, self.means_, self.count_ = None, _copies(net), 0

    def on_batch_end(self, net: Any, training: bool = False, **kwargs: Any) -> None:
        if training:
            self.count_ += 1
            for mean, weight in zip(self.means_, net.module_.parameters(), strict=True):
                mean.lerp_(weight.detach(), 1 / self.count_)

    def on_batch_begin(self, net: Any, training: bool = False, **kwargs: Any) -> None:
        if not training:
            self._use_means(net)

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        self._use_means(net)

    def _use_means(self, net: Any) -> None:
        if self.trained_ is None:
            self.trained_ = _copies(net)
            _put(self.means_, net)


def _copies(net: Any) -> list[torch.Tensor]:
    return [weight.detach().clone() for weight in net.module_.parameters()]


def _put(values: list[torch.Tensor], net: Any) -> None:
    for weight, value in zip(net.module_.parameters(), values, strict=True):
        weight.detach().copy_(value)
