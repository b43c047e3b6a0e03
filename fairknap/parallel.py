"""Mapping a function over independent tasks: in this process, on its cores, or on a cluster."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor, as_completed
from contextlib import closing
from functools import cache, partial
from typing import Any, TypeVar

from algorithms.errors import InputError, Unfinished

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 20
"""Time for a cluster to restart its last worker."""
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
        arriving = _on_cluster(function, listed, scheduler)
    try:
        with closing(arriving):
            for index, result in arriving:
                results[index] = result
                if on_progress:
                    on_progress(len(results) / len(listed))
    except BrokenExecutor as error:
        raise Unfinished("a worker process died, perhaps killed for lack of memory") from error
    return [results[index] for index in range(len(listed))]


def can_fork() -> bool:
    """A copy could wait for ever on another thread's lock, and macOS's libraries may crash."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def _on_cores(
    function: Callable[[Task], Result], tasks: list[Task], jobs: int | None, fork: bool
) -> Generator[tuple[int, Result], None, None]:
    from joblib import Parallel, cpu_count, delayed

    workers = min(jobs or cpu_count(), len(tasks))
    if workers <= 1:
        yield from enumerate(map(function, tasks))
    elif fork and can_fork():
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(workers, context, _settle_in, (os.getpid(),))
        try:
            futures = {pool.submit(function, task): index for index, task in enumerate(tasks)}
            yield from ((futures[done], done.result()) for done in as_completed(futures))
        except BaseException:
            for process in list(pool._processes.values()):  # Or shutdown waits for their tasks.
                process.kill()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        work = delayed(partial(_for_parent, os.getpid(), function))
        results = Parallel(workers, return_as="generator")(map(work, tasks))
        try:
            for pair in enumerate(results):  # noqa: UP028 (closed below, and quietly)
                yield pair
        finally:
            with warnings.catch_warnings(action="ignore"):  # That tasks were cancelled.
                results.close()


def _for_parent(pid: int, function: Callable[[Task], Result], task: Task) -> Result:
    parent = multiprocessing.parent_process()
    if os.name == "posix" and parent and parent.pid == pid:
        _follow(pid)
    return function(task)


@cache
def _follow(parent: int) -> None:
    """A worker ends with its parent, however that ends, and leaves Ctrl-C to it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _settle_in(parent: int) -> None:
    """A forked worker drops its parent's handlers, and seldom collects garbage."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    _follow(parent)
    gc.freeze()
    gc.set_threshold(50_000)


def _alone(function: Callable[[Task], Result], task: Task) -> Result:
    # Arb's working precision belongs to the process, so a worker's threads take turns.
    with _TURN:
        return function(task)


def _on_cluster(
    function: Callable[[Task], Result], tasks: list[Task], scheduler: str
) -> Generator[tuple[int, Result], None, None]:
    try:
        from distributed import Client, KilledWorker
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
        try:
            for index, future in enumerate(
                client.map(partial(_alone, function), tasks, pure=False)
            ):
                _wait(client, future, scheduler)
                yield index, future.result()
        except KilledWorker as error:
            raise Unfinished(f"the workers at {scheduler} kept dying on one task") from error
        except CancelledError as error:
            raise Unfinished(f"the Dask scheduler at {scheduler} dropped the work") from error


def _wait(client: Any, future: Any, scheduler: str) -> None:
    """Dask would hold the task for ever, in case a worker joins."""
    done, staffed = threading.Event(), time.monotonic()
    future.add_done_callback(lambda _: done.set())
    while not (done.wait(1) or future.done()):
        try:
            workers = client.nthreads()
        except (OSError, RuntimeError) as error:
            raise Unfinished(f"lost the Dask scheduler at {scheduler}") from error
        if workers:
            staffed = time.monotonic()
        elif time.monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
            raise Unfinished(f"the Dask scheduler at {scheduler} has lost its last worker")
