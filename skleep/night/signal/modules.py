"""Build a user's torch module for the data at hand, and find out how it wants to be called."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import torch
from torch import nn

from skleep._base.errors import check_choice
from skleep.night.robustsleepnet.module import RobustSleepNet
from skleep.night.signal.cnn_lstm import CnnLstm
from skleep.weights.sources import ROBUSTSLEEPNET

_OUR_MODULES = {"cnn-lstm": CnnLstm, ROBUSTSLEEPNET: RobustSleepNet}
_USUAL_SFREQ = 100
_IN_BRAINDECODE = {"n_channels": "n_chans", "n_classes": "n_outputs"}
# What a module takes and gives. Saved models hold these words.
RUNS, RUNS_CLASSES_FIRST, EPOCHS = "runs", "runs, classes first", "epochs"


class Sizes(NamedTuple):
    context: int
    n_channels: int
    n_times: int
    n_classes: int
    sfreq: float


def module_class(module: Any) -> Callable[..., nn.Module]:
    if isinstance(module, str):
        check_choice("module", module, tuple(_OUR_MODULES))
        return _OUR_MODULES[module]
    if isinstance(module, nn.Module) or not callable(module):
        name = type(module).__name__
        raise TypeError(
            f"module must be a torch class, which each fit builds anew; got a {name}. Give the "
            f"class, and its arguments as module__name=value."
        )
    return module


def rate_of(cls: Callable[..., nn.Module]) -> float:
    """Return the rate that a class declares as its attribute `sfreq`, or else the usual one."""
    declared = getattr(cls, "sfreq", None)
    return declared if isinstance(declared, int | float) else _USUAL_SFREQ


def size_arguments(cls: Callable[..., nn.Module], sizes: Sizes) -> dict[str, Any]:
    """Return the sizes that the constructor names, in our words or in braindecode's."""
    named = inspect.signature(cls).parameters
    # Some of its models take both words, and refuse to be given both.
    words = {ours: theirs for ours, theirs in _IN_BRAINDECODE.items() if theirs in named}
    offered = {words.get(name, name): value for name, value in sizes._asdict().items()}
    return {name: value for name, value in offered.items() if name in named}


def built(cls: Callable[..., nn.Module], arguments: Mapping[str, Any]) -> nn.Module:
    try:
        inspect.signature(cls).bind(**arguments)
    except TypeError as error:
        raise TypeError(
            f"{getattr(cls, '__name__', cls)} cannot be built: {error}. Give its arguments as "
            f"module__name=value. It gets any of {', '.join(Sizes._fields)} that it names."
        ) from error
    return cls(**arguments)


def logits_of(module: nn.Module, windows: torch.Tensor, layout: str) -> torch.Tensor:
    """From (batch, epochs, channels, times) to (batch, epochs, classes)."""
    output = module(windows[:, 0] if layout == EPOCHS else windows)
    # As in skorch, further outputs are the module's own business.
    logits = output[0] if isinstance(output, tuple) else output
    if logits.ndim == 2:
        return logits[:, None]
    return logits.transpose(1, 2) if layout == RUNS_CLASSES_FIRST else logits


def layout_of(module: nn.Module, sizes: Sizes) -> str:
    """Run two windows of noise through the module, which declares its shapes nowhere."""
    windows = torch.randn(2, sizes.context, sizes.n_channels, sizes.n_times)
    wanted, outcomes = (2, sizes.context, sizes.n_classes), dict[str, str]()
    failure = None
    for layout in (RUNS, RUNS_CLASSES_FIRST, EPOCHS)[: 3 if sizes.context == 1 else 2]:
        try:
            with torch.no_grad():
                shape = tuple(logits_of(module.eval(), windows, layout).shape)
        except (RuntimeError, ValueError, IndexError, AssertionError) as error:
            outcomes[layout], failure = f"it raised {error!r}", failure or error
            continue
        if shape == wanted:
            return layout
        outcomes[layout] = f"it gave {shape}"
    if EPOCHS in outcomes:
        advice = f"Without the axis of the epochs, {outcomes[EPOCHS]}."
    else:
        advice = "For a network of single epochs, give context=1."
    raise ValueError(
        f"{type(module).__name__} must turn (batch, epochs, channels, times) into (batch, epochs, "
        f"classes), here {tuple(windows.shape)} into {wanted}, but {outcomes[RUNS]}. {advice}"
    ) from failure
