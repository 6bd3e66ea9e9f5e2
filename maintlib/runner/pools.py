"""Executors that run chapters side by side."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from maintlib.errors import InputError

_MOST_WORKERS = 8  # each holds a kernel of a few hundred megabytes


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_WORKERS)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block is over."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    held: list[int] = []
    handlers = {n: signal.signal(n, lambda number, _: held.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


@contextmanager
def process_pool(workers: int | None = None) -> Iterator[Executor]:
    """Local processes, one a core by default, which stop at once when the caller does."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers or _default_workers(), initializer=_follow_parent)
    try:
        with uninterrupted():  # an interrupt that arrives during a fork would be swallowed
            pool.submit(int)
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # a kernel exits by itself once its worker is gone
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def dask_pool(address: str, workers: int | None = None) -> Iterator[Executor]:
    """The Dask scheduler at `address`, or a new local cluster if that is empty."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask: install the package 'distributed'") from None
    local = {
        "n_workers": workers or _default_workers(),
        "threads_per_worker": 1,
        "dashboard_address": None,
    }
    with Client(address) if address else Client(**local) as client:
        yield client.get_executor(pure=False)
