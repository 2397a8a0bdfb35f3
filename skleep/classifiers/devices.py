"""Which torch device to use."""

import torch

AUTO = "auto"


def training_device(device: str) -> str:
    """Return the device that a parameter stands for, or raise if this machine lacks it."""
    if not _is_available(device := _resolved(device)):
        raise ValueError(
            f'This machine has no device {device!r} to train on. Give device="cpu" or "auto".'
        )
    return device


def prediction_device(device: str) -> str:
    """Return the device of training, or the CPU on a machine without that."""
    return device if _is_available(device := _resolved(device)) else "cpu"


def has_fused_adam(device: str) -> bool:
    return torch.device(_resolved(device)).type in ("cpu", "cuda")


def _resolved(device: str) -> str:
    if device != AUTO:
        return device
    return next((kind for kind in ("cuda", "mps", "xpu") if _is_available(kind)), "cpu")


def _is_available(device: str) -> bool:
    """One of a kind that torch cannot ask may be there."""
    try:
        target = torch.device(device)
    except RuntimeError as error:
        raise ValueError(
            f'device must be "auto", or a torch device such as "cpu" or "cuda:0"; got {device!r}.'
        ) from error
    backend = getattr(torch, target.type, None)
    if target.type == "cpu" or backend is None or not hasattr(backend, "is_available"):
        return True
    return bool(backend.is_available() and (target.index or 0) < backend.device_count())
