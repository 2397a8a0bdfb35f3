"""Let the parts of one model share the features that they would each extract."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

from skleep._base.types import Array
from skleep.night.fingerprint import UnidentifiableError, description_of

_extracted: ContextVar[dict[Hashable, Array] | None] = ContextVar("extracted", default=None)


@contextmanager
def shared_features() -> Iterator[None]:
    """Within the block no recording may change, and features are kept until it ends."""
    token = _extracted.set({})
    try:
        yield
    finally:
        _extracted.reset(token)


def extracted_once(steps: Any, table: pd.DataFrame, extract: Callable[[], Array]) -> Array:
    """Return `extract()`, or what it gave for equal steps and the same rows of one recording."""
    if (known := _extracted.get()) is None:
        return extract()
    try:
        rows = table.drop(columns="recording").to_numpy(float).tobytes()
        key = (description_of(steps), table["recording"].iloc[0], rows)
        hash(key)
    except (UnidentifiableError, TypeError, ValueError):
        return extract()
    if key not in known:
        known[key] = extract()
    return known[key]
