"""Results go to stdout; everything else to stderr."""

import json
import math
import sys
from typing import Any


class UsageError(Exception):
    """The command was called wrongly."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    print(json.dumps(_plain(result), indent=2, default=str, allow_nan=False))


def _plain(value: Any) -> Any:
    """Turn NumPy's values into Python's, and NaN, which JSON lacks, into null."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
