"""The montage and the gains that a scorer chose, which hold for all nights of their folder."""

import json
from pathlib import Path
from typing import Any

from skleep._base.errors import warn
from skleep._base.files import write_text

_FILE = ".skleep/display.json"


def read_display(folder: Path) -> dict[str, Any]:
    """The page knows what the keys mean, and passes over values that it cannot use."""
    path = folder / _FILE
    try:
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (OSError, ValueError, TypeError):
        warn(f"{path}: the montage in it cannot be read. Choose the channels again.")
        return {}


def write_display(folder: Path, display: dict[str, Any]) -> None:
    write_text(folder / _FILE, json.dumps(display))
