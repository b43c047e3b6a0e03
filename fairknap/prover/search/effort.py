"""Stopping SymPy after a count of calls, which does not depend on the machine or its load."""

import itertools
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _Spent(BaseException):
    """Not an Exception, which SymPy would catch."""


def within(calls: int, work: Callable[[], _Result]) -> _Result | None:
    """The result, or None if it takes more calls or SymPy fails. A million take about a second."""
    left, delays = 2 * calls, itertools.count(1)

    def count(frame: FrameType, event: str, _: Any) -> None:
        nonlocal left
        left -= 1
        if left < 0 and event == "call":
            raise _Spent

    def ignored(unraisable: Any) -> None:
        """A finalizer swallowed the stop, and that ended the count. Retry, each time later."""
        nonlocal left
        if unraisable.exc_type is not _Spent:
            hook(unraisable)
        else:
            left = next(delays)
            sys.setprofile(count)

    before, hook = sys.getprofile(), sys.unraisablehook
    sys.unraisablehook = ignored
    sys.setprofile(count)
    try:
        return work()
    except (_Spent, Exception):  # SymPy's solvers fail in many ways.
        return None
    finally:
        left = sys.maxsize
        sys.setprofile(before)
        sys.unraisablehook = hook
