"""Find the steps inside a composite estimator."""

from collections.abc import Iterator
from typing import Any, TypeVar

T = TypeVar("T")


def steps_within(thing: Any, kind: type[T]) -> Iterator[T]:
    """Yield every `kind` among an estimator's parameters and fitted attributes, at any depth."""
    if isinstance(thing, kind):
        yield thing
    if hasattr(thing, "get_params") and not isinstance(thing, type):
        thing = list(vars(thing).values())
    if isinstance(thing, dict):
        thing = list(thing.values())
    if isinstance(thing, list | tuple):
        for part in thing:
            yield from steps_within(part, kind)
