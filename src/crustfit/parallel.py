"""Spread GIL-free kernels over threads."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar("T")

_thread = threading.local()


def thread_count() -> int:
    """The cores that this process may use, or ``NUMBA_NUM_THREADS``; one within parallel work."""
    from numba import config

    return 1 if getattr(_thread, "busy", False) else int(config.NUMBA_NUM_THREADS)


@contextmanager
def one_thread() -> Iterator[None]:
    """For work that already has a core to itself, and should start no more threads."""
    before, _thread.busy = getattr(_thread, "busy", False), True
    try:
        yield
    finally:
        _thread.busy = before


def map_chunks(work: Callable[[slice], T], count: int, *, largest: int) -> list[T]:
    """Run `work` on consecutive slices of ``range(count)``, and return the results in order."""
    threads = thread_count()
    size = max(1, min(largest, -(-count // threads)))
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    if threads == 1 or len(chunks) < 2:
        return [work(chunk) for chunk in chunks]
    return list(_pool(threads, os.getpid()).map(one_thread()(work), chunks))


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so needs a pool of its own."""
    return ThreadPoolExecutor(threads)
