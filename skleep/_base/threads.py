"""Threads for compiled kernels that release the GIL."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_state = threading.local()
_limiting = threading.RLock()


def thread_count() -> int:
    """Return the threads to use. joblib and Dask set OMP_NUM_THREADS in their workers."""
    if getattr(_state, "in_pool", False):
        return 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(limit)) if limit.isdigit() else int(cpu_count())


def thread_map(function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
    """Yield `function(item)` in order. Calls from inside the pool run serially."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_state, "in_pool", True))
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def chunks(total: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, total)) for first in range(0, total, size)]


def for_chunks(function: Callable[[slice], Any], total: int, size: int) -> None:
    """Run `function` on each chunk of `range(total)`, for what it writes."""
    for _ in thread_map(function, chunks(total, size)):
        pass


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For small matrices: NumPy's and SciPy's pools would spin against each other.

    The limit is the whole process's, so threads take turns at it.
    """
    with _limiting, _loaded_libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _loaded_libraries() -> ThreadpoolController:
    return ThreadpoolController()
