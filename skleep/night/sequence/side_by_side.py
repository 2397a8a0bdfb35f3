"""Train several small networks at once: one alone cannot keep two cores busy."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from threading import Event, Lock
from typing import TypeVar

import torch
from threadpoolctl import threadpool_limits

from skleep._base.progress import progress
from skleep._base.threads import thread_count

A = TypeVar("A")
B = TypeVar("B")

# Up to this many networks a core start together, so that no core waits for a last one.
_NETWORKS_PER_CORE = 2


def side_by_side(
    networks: Sequence[Callable[[Callable[[], None]], A]],
    passes: int,
    meanwhile: Callable[[], B],
    *,
    may_overlap: bool,
) -> tuple[list[A], B]:
    """Run each network's job, and `meanwhile` in this thread.

    A job gets a function to call after each of its `passes`, which shows progress or ends it.
    """
    total, given_up, counting = passes * len(networks), Event(), Lock()
    ticks = progress(range(total), "Training passes", total)
    next(ticks)

    def pass_done() -> None:
        if given_up.is_set():
            raise CancelledError
        with counting:
            next(ticks, None)

    if thread_count() == 1 or not may_overlap:
        return [job(pass_done) for job in networks], meanwhile()
    at_once = min(len(networks), _NETWORKS_PER_CORE * thread_count())
    with (
        _threads_each(max(1, thread_count() // (at_once + 1))),
        ThreadPoolExecutor(at_once) as pool,
    ):
        futures = [pool.submit(copy_context().run, job, pass_done) for job in networks]
        try:
            other = meanwhile()
            return [future.result() for future in futures], other
        finally:
            # After an error or Ctrl-C, the pool would otherwise wait for them all.
            given_up.set()


@contextmanager
def _threads_each(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with threadpool_limits(count, "openmp"):
            yield
    finally:
        torch.set_num_threads(before)
