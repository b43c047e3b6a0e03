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

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 20
"""Time for a cluster to restart its last worker."""
_TASK_LOCK = threading.Lock()


def sweep(
    function: Callable[[_Input], _Output],
    tasks: Iterable[_Input],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] | None = None,
    fork: bool = False,
) -> list[_Output]:
    """Return the function's result for each task, in order. `on_progress` gets the share done.

    With `fork`, workers are copies of this process if `can_fork`, and so import nothing again.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    listed = list(tasks)
    results: dict[int, _Output] = {}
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
    """Return whether it is safe to copy this process.

    A copy could wait for ever on another thread's lock, and macOS's libraries may crash.
    """
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def _on_cores(
    function: Callable[[_Input], _Output], tasks: list[_Input], jobs: int | None, fork: bool
) -> Generator[tuple[int, _Output], None, None]:
    """Yield each task's index and result, computed on this machine."""
    from joblib import Parallel, cpu_count, delayed

    workers = min(jobs or cpu_count(), len(tasks))
    if workers <= 1:
        yield from enumerate(map(function, tasks))
    elif fork and can_fork():
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(workers, context, _prepare_forked_worker, (os.getpid(),))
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
        work = delayed(partial(_run_in_worker, os.getpid(), function))
        results = Parallel(workers, return_as="generator")(map(work, tasks))
        try:
            for pair in enumerate(results):  # noqa: UP028 (closed below, and quietly)
                yield pair
        finally:
            with warnings.catch_warnings(action="ignore"):  # That tasks were cancelled.
                results.close()


def _run_in_worker(pid: int, function: Callable[[_Input], _Output], task: _Input) -> _Output:
    """Run a task in one of joblib's workers, which must not outlive the process `pid`."""
    parent = multiprocessing.parent_process()
    if os.name == "posix" and parent and parent.pid == pid:
        _exit_with_parent(pid)
    return function(task)


@cache
def _exit_with_parent(parent: int) -> None:
    """Make this worker end with its parent, however that ends, and leave Ctrl-C to the parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _prepare_forked_worker(parent: int) -> None:
    """Drop the signal handlers copied from the parent, and collect garbage less often."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    _exit_with_parent(parent)
    gc.freeze()
    gc.set_threshold(50_000)


def _one_at_a_time(function: Callable[[_Input], _Output], task: _Input) -> _Output:
    # Arb's working precision belongs to the process, so a worker's threads take turns.
    with _TASK_LOCK:
        return function(task)


def _on_cluster(
    function: Callable[[_Input], _Output], tasks: list[_Input], scheduler: str
) -> Generator[tuple[int, _Output], None, None]:
    """Yield each task's index and result, computed by a Dask scheduler's workers."""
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
                client.map(partial(_one_at_a_time, function), tasks, pure=False)
            ):
                _wait_unless_workers_are_lost(client, future, scheduler)
                yield index, future.result()
        except KilledWorker as error:
            raise Unfinished(f"the workers at {scheduler} kept dying on one task") from error
        except CancelledError as error:
            raise Unfinished(f"the Dask scheduler at {scheduler} dropped the work") from error


def _wait_unless_workers_are_lost(client: Any, future: Any, scheduler: str) -> None:
    """Wait for a task. With no workers left, Dask would hold it for ever in case one joins."""
    done, last_had_workers = threading.Event(), time.monotonic()
    future.add_done_callback(lambda _: done.set())
    while not (done.wait(1) or future.done()):
        try:
            workers = client.nthreads()
        except (OSError, RuntimeError) as error:
            raise Unfinished(f"lost the Dask scheduler at {scheduler}") from error
        if workers:
            last_had_workers = time.monotonic()
        elif time.monotonic() - last_had_workers > _SECONDS_WITHOUT_WORKERS:
            raise Unfinished(f"the Dask scheduler at {scheduler} has lost its last worker")
