"""Mapping a function over independent tasks: in this process, on its cores, or on a cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator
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
) -> list[Result]:
    """The results in the order of the tasks. `on_progress` hears the share that is done."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    listed, results = list(tasks), []
    if scheduler is None:
        arriving = _on_cores(function, listed, jobs)
    else:
        arriving = _on_cluster(function, listed, scheduler)
    for result in arriving:
        results.append(result)
        if on_progress:
            on_progress(len(results) / len(listed))
    return results


def _on_cores(
    function: Callable[[Task], Result], tasks: list[Task], jobs: int | None
) -> Iterator[Result]:
    from joblib import Parallel, cpu_count, delayed

    workers = min(jobs or cpu_count(), len(tasks))
    if workers <= 1:
        yield from map(function, tasks)
    else:
        yield from Parallel(workers, return_as="generator")(map(delayed(function), tasks))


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
