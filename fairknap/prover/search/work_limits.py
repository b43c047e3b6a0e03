"""Limits on the search's work: its CPU time, and the number of calls that SymPy may make."""

import itertools
import sys
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class OutOfTime(Exception):
    """The search has used its CPU time."""


class Deadline:
    """The moment at which this process will have used so many more seconds of CPU time."""

    def __init__(self, seconds: float) -> None:
        self._end = time.process_time() + seconds

    def check(self) -> None:
        """Raise OutOfTime if the deadline has passed."""
        if time.process_time() > self._end:
            raise OutOfTime


class _OutOfCalls(BaseException):
    """The calls are used up. This is not an Exception, since SymPy would catch that."""


def within(calls: int, work: Callable[[], _Result]) -> _Result | None:
    """Return the result of `work`, or None if it takes more function calls or SymPy fails.

    Unlike a time, the count does not depend on the machine. A million calls take about a second.
    """
    left, delays = 2 * calls, itertools.count(1)

    def count(frame: FrameType, event: str, _: Any) -> None:
        nonlocal left
        left -= 1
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

    before, hook = sys.getprofile(), sys.unraisablehook
    sys.unraisablehook = ignored
    sys.setprofile(count)
    try:
        return work()
    except (_OutOfCalls, Exception):  # SymPy's solvers fail in many ways.
        return None
    finally:
        left = sys.maxsize
        sys.setprofile(before)
        sys.unraisablehook = hook
