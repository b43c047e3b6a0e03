"""Mapping a function over independent tasks: in this process, on its cores, or on a cluster."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import TypeVar

from algorithms.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_TURN = threading.Lock()


def sweep(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] | None = None,
    fork: bool = False,
) -> list[Result]:
    """The results in the order of the tasks. `on_progress` hears the share that is done.

    With `fork`, workers are copies of this process if `can_fork`, and so import nothing again.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    listed = list(tasks)
    results: dict[int, Result] = {}
    if scheduler is None:
        arriving = _on_cores(function, listed, jobs, fork)
    else:
        arriving = enumerate(_on_cluster(function, listed, scheduler))
    for index, result in arriving:
        results[index] = result
        if on_progress:
            on_progress(len(results) / len(listed))
    return [results[index] for index in range(len(listed))]


def can_fork() -> bool:
    """A copy could wait for ever on another thread's lock, and macOS's libraries may crash."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def _on_cores(
    function: Callable[[Task], Result], tasks: list[Task], jobs: int | None, fork: bool
) -> Iterator[tuple[int, Result]]:
    from joblib import Parallel, cpu_count, delayed

    workers = min(jobs or cpu_count(), len(tasks))
    if workers <= 1:
        yield from enumerate(map(function, tasks))
    elif fork and can_fork():
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _settle_in)
        try:
            futures = {pool.submit(function, task): index for index, task in enumerate(tasks)}
            yield from ((futures[done], done.result()) for done in as_completed(futures))
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        parallel = Parallel(workers, return_as="generator")
        yield from enumerate(parallel(map(delayed(function), tasks)))


def _settle_in() -> None:
    """A forked worker ends quietly on Ctrl-C or with its parent, and seldom collects garbage."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()
    gc.freeze()
    gc.set_threshold(50_000)


def _alone(function: Callable[[Task], Result], task: Task) -> Result:
    # Arb's working precision belongs to the process, so a worker's threads take turns.
    with _TURN:
        return function(task)


def _on_cluster(
    function: Callable[[Task], Result], tasks: list[Task], scheduler: str
) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the Dask extra: run pip install '.[dask]' in a clone of fairknap"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler} has no workers") from None
        for future in client.map(partial(_alone, function), tasks, pure=False):
            yield future.result()
