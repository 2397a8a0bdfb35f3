"""Keep the copies of a network equal, in the processes of torch's default group."""

from collections.abc import Iterable
from typing import Any

import torch
from skorch.callbacks import Callback
from torch import distributed


def rank_and_size() -> tuple[int, int]:
    if not (distributed.is_available() and distributed.is_initialized()):
        raise ValueError(
            "distributed=True needs a group of processes. Start them with torchrun, and call "
            "torch.distributed.init_process_group in each before fit."
        )
    return distributed.get_rank(), distributed.get_world_size()


def seed_of_first_process(seed: int) -> int:
    seeds = [seed]
    distributed.broadcast_object_list(seeds)
    return seeds[0]


class GradientAveraging(Callback):
    """The processes begin with the same weights, and so keep the same."""

    def on_grad_computed(self, net: Any, **kwargs: Any) -> None:
        trained = [weight for weight in net.module_.parameters() if weight.requires_grad]
        for weight in trained:
            # One that this batch did not use may have been used by another process.
            weight.grad = torch.zeros_like(weight) if weight.grad is None else weight.grad
        _average(weight.grad for weight in trained)

    def on_batch_end(self, net: Any, training: bool = False, **kwargs: Any) -> None:
        """Average running statistics and the loss too, so that all stop after the same pass."""
        loss = kwargs["loss"].detach().clone()
        buffers = net.module_.buffers() if training else ()
        _average([loss, *(buffer for buffer in buffers if buffer.is_floating_point())])
        net.history.record_batch("train_loss" if training else "valid_loss", loss.item())


def _average(tensors: Iterable[torch.Tensor]) -> None:
    """In one message, as each costs a round trip."""
    parts = list(tensors)
    joined = torch.cat([part.flatten() for part in parts])
    distributed.all_reduce(joined)
    means = (joined / distributed.get_world_size()).split([part.numel() for part in parts])
    for part, mean in zip(parts, means, strict=True):
        part.copy_(mean.view_as(part))
