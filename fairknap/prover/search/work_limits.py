"""Limits on the search's work: its time, and the number of calls that SymPy may make."""

import ctypes
import itertools
import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from types import FrameType, FunctionType
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_GRACE = 0.2
"""The seconds that work has, once its time is up, to notice that before it is interrupted."""
_EVENTS_PER_LOOK = 4096
"""How many calls and returns pass between two looks at the clock."""


class OutOfTime(BaseException):
    """The search has used its time. This is not an Exception, since SymPy would catch that."""


class Deadline:
    """The moment that lies so many seconds ahead, by the wall clock."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def check(self) -> None:
        """Raise OutOfTime if the deadline has passed."""
        if self.passed:
            raise OutOfTime

    def enforce(self, work: Callable[[], _Result]) -> _Result:
        """Return the result of `work`, in which OutOfTime is raised if it overruns the deadline."""
        working, caller = threading.Lock(), ctypes.c_ulong(threading.get_ident())

        def watch() -> None:
            while not working.acquire(timeout=_GRACE):
                if time.monotonic() > self._end + _GRACE:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(OutOfTime))

        watcher = threading.Thread(target=watch, daemon=True)
        try:
            with working:
                watcher.start()
                return work()
        finally:
            if watcher.is_alive():
                watcher.join()  # So that a late interruption lands here, and not in the caller.


class _OutOfCalls(BaseException):
    """The calls are used up. This is not an Exception, since SymPy would catch that."""


def within(
    calls: int, work: Callable[[], _Result], deadline: Deadline | None = None
) -> _Result | None:
    """Return the result of `work`, or None if it takes more calls or time, or SymPy fails.

    Unlike a time, the count does not depend on the machine. A million calls take about a second.
    """
    before = sys.getprofile()
    if not isinstance(before, FunctionType | None):
        # The count takes the profiler's hook. cProfile's cannot be put back, but a new thread
        # has a hook of its own.
        with ThreadPoolExecutor(1, initializer=sys.setprofile, initargs=(None,)) as pool:
            return pool.submit(lambda: within(calls, work, deadline)).result()
    left, delays = 2 * calls, itertools.count(1)

    def count(frame: FrameType, event: str, _: Any) -> None:
        nonlocal left
        left -= 1
        if not left % _EVENTS_PER_LOOK and deadline and deadline.passed:
            left = -1
        if left < 0 and event == "call":
            raise _OutOfCalls

    def ignored(unraisable: Any) -> None:
        """Restart the count if a finalizer swallowed the stop, and stop later each time."""
        nonlocal left
        if unraisable.exc_type is not _OutOfCalls:
            hook(unraisable)
        else:
            left = next(delays)
            sys.setprofile(count)

    hook, sys.unraisablehook = sys.unraisablehook, ignored
    sys.setprofile(count)
    try:
        return work()
    except (_OutOfCalls, Exception):  # SymPy's solvers fail in many ways.
        return None
    finally:
        left = sys.maxsize
        sys.setprofile(before)
        sys.unraisablehook = hook
