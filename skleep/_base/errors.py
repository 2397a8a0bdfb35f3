"""The errors and the warning that skleep raises for a user's input."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """A file or a table cannot be used. The message names it, the cause and the remedy."""


class MissingFileError(InputError, FileNotFoundError):
    """A file or folder does not exist."""


class SkleepWarning(UserWarning):
    """The work went on, but its result needs care."""


def warn(message: str) -> None:
    messages = _collected.get()
    if messages is None:
        warnings.warn(message, SkleepWarning, stacklevel=3)
    else:
        messages.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is given. Unlike `warnings.catch_warnings`, this is safe in threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Raise unless the parameter `name` has one of the allowed values."""
    if value in list(choices):
        return
    close = difflib.get_close_matches(str(value), [str(choice) for choice in choices], n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"{name} must be one of {quoted(choices)}; got {value!r}.{hint}")


def check_range(name: str, value: Any, low: float, high: float = float("inf")) -> None:
    """Raise unless the parameter `name` is a number from `low` to `high`, both included."""
    try:
        inside = bool(low <= value <= high)
    except TypeError:
        inside = False
    if not inside:
        bounds = f"at least {low:g}" if high == float("inf") else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be a number {bounds}; got {value!r}.")


def quoted(items: Iterable[Any]) -> str:
    return ", ".join(repr(str(item) if isinstance(item, str) else item) for item in items)
