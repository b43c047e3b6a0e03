"""Stopping SymPy after a count of calls, which does not depend on the machine or its load."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _Spent(BaseException):
    """Not an Exception, which SymPy would catch."""


def within(calls: int, work: Callable[[], _Result]) -> _Result | None:
    """The result, or None if it takes more calls or SymPy fails. A million take about a second."""
    left = 2 * calls

    def count(*_: Any) -> None:
        nonlocal left
        left -= 1
        if left < 0:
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
