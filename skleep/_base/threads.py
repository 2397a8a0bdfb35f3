"""Threads for compiled kernels that release the GIL."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_state = threading.local()


def thread_count() -> int:
    """Return the threads to use. joblib and Dask set OMP_NUM_THREADS in their workers."""
    if getattr(_state, "in_pool", False):
        return 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(limit)) if limit.isdigit() else int(cpu_count())


def thread_map(function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
    """Yield `function(item)` in order. Calls from inside the pool run serially."""
    # Counting the cores reads files, which for one item would take longer than the work.
    threads = min(thread_count(), len(items)) if len(items) > 1 else 1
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


def even_chunks(total: int, most: int) -> list[slice]:
    """As many as `chunks` gives, but of nearly one size, so that threads finish together."""
    return chunks(total, math.ceil(total / math.ceil(total / most)) if total else most)


def for_chunks(function: Callable[[slice], Any], total: int, size: int) -> None:
    """Run `function` on each chunk of `range(total)`, for what it writes."""
    for _ in thread_map(function, chunks(total, size)):
        pass


class _BlasLimit:
    """The limit is the whole process's, so the first holder sets it and the last one lifts it."""

    def __init__(self) -> None:
        self._lock, self._holders, self._undo = threading.Lock(), 0, ExitStack()

    def hold(self) -> None:
        with self._lock:
            if self._holders == 0:
                self._undo.enter_context(_loaded_libraries().limit(limits=1, user_api="blas"))
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._undo.close()


_blas_limit = _BlasLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For small matrices, on which waking a pool of threads takes longer than the product."""
    _blas_limit.hold()
    try:
        yield
    finally:
        _blas_limit.release()


@cache
def _loaded_libraries() -> ThreadpoolController:
    return ThreadpoolController()
