"""Progress on stderr: a bar in a terminal or notebook, and plain lines in a command's log."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BEFORE_BAR = 2
_SECONDS_BETWEEN_LINES = 10
_logging = ContextVar("logging", default=False)


@contextmanager
def logged_progress() -> Iterator[None]:
    """Report progress even where stderr is a file or a pipe."""
    token = _logging.set(True)
    try:
        yield
    finally:
        _logging.reset(token)


def progress(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    """Yield the items, and show how far they have come once that takes a while."""
    if total > 1 and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        from tqdm import tqdm

        yield from tqdm(items, description, total, leave=False, delay=_SECONDS_BEFORE_BAR)
        return
    last_line = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if _logging.get() and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            print(f"{description}: {done} of {total}", file=sys.stderr, flush=True)
            last_line = time.monotonic()
