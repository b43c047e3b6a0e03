"""Stopping SymPy after a count of calls, which does not depend on the machine or its load."""

import sys
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _Spent(BaseException):
    """Not an Exception, which SymPy would catch."""


def within(calls: int, work: Callable[[], _Result]) -> _Result | None:
    """The result, or None if it takes more calls or SymPy fails. A million take about a second."""
    left = 2 * calls

    def count(frame: FrameType, event: str, _: Any) -> None:
        nonlocal left
        left -= 1
        # Python ignores an exception in a generator that is being closed, and stops the count.
        if left < 0 and event == "call" and not frame.f_code.co_flags & CO_GENERATOR:
            raise _Spent

    before = sys.getprofile()
    sys.setprofile(count)
    try:
        return work()
    except (_Spent, Exception):  # SymPy's solvers fail in many ways.
        return None
    finally:
        left = sys.maxsize
        sys.setprofile(before)
