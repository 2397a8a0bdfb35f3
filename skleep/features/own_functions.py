"""Make a feature family of a user's function."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from skleep.features.windows import Columns, Windows


def own_function(function: Callable[..., Any], windows: Windows) -> Columns:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    parameters = inspect.signature(function).parameters
    required = [
        p for p in parameters.values() if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
    ]
    arguments = (windows.data, windows.sfreq) if len(required) > 1 else (windows.data,)
    # NumPy's own reductions, such as np.std, would otherwise reduce every axis.
    result = function(*arguments, **({"axis": -1} if "axis" in parameters else {}))
    columns: Columns = {}
    for key, values in result.items() if isinstance(result, dict) else [(name, result)]:
        array = np.asarray(values, float)
        if array.shape[:2] != windows.data.shape[:2] or array.ndim > 3:
            raise ValueError(
                f"The feature function {name!r} returned shape {array.shape} for windows of shape "
                f"{windows.data.shape}. It must reduce the last axis only."
            )
        if array.ndim == 2:
            columns[key] = array
        else:
            columns |= {f"{key}_{index}": array[..., index] for index in range(array.shape[2])}
    return columns
