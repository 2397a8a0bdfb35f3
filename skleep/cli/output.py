"""Results go to stdout; everything else to stderr."""

import io
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError


class UsageError(Exception):
    """The command was called wrongly."""


def tolerate_any_console() -> None:
    """Escape what the console's encoding lacks, such as a Polish file name under cp1252."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # In UTF-8, a name's undecodable bytes are the only trouble, and they pass as they are.
            keeps_bytes = stream.errors == "surrogateescape" and "utf" in stream.encoding.lower()
            stream.reconfigure(errors="surrogateescape" if keeps_bytes else "backslashreplace")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def check_writable(path: Path, overwrite: bool) -> None:
    """Raise now, and not after hours of work, if an output may not or cannot be written."""
    if path.is_dir():
        raise InputError(f"{path}: it is a folder. Give the name of the file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: it exists. Give --overwrite to replace it, or another name.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: nothing can be written in {folder}. Choose another place.")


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
