"""A limit on the time that a piece of work may spend in a user's price curve.

A curve is asked for prices from deep inside every search and check. So the limit is not handed
down: it holds within a block, and the curve looks at it before each batch of prices.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

_BETWEEN_LOOKS = 0.05
_Result = TypeVar("_Result")
_Other = TypeVar("_Other")


class TimeIsUp(Exception):
    """The innermost `time_limit` has passed. That block ends, and the work goes on after it."""


@dataclass
class TimeLimit:
    """A deadline in `time.monotonic()`."""

    deadline: float
    on_look: Callable[[], None]
    reached: bool = False
    """Whether this block, or one inside it, was cut short."""
    next_look: float = -math.inf


_CURRENT = ContextVar[TimeLimit | None]("time_limit", default=None)


def seconds_left() -> float:
    """Return the time until the innermost limit, which is infinite if there is none."""
    limit = _CURRENT.get()
    return math.inf if limit is None else max(limit.deadline - time.monotonic(), 0)


@contextmanager
def time_limit(
    seconds: float = math.inf, *, share: float = 1, on_look: Callable[[], None] | None = None
) -> Iterator[TimeLimit]:
    """End the block once it has taken these seconds, or this share of the time that is left.

    `on_look` is called now and then, in inner blocks too, to show progress.
    """
    outer, deadline = _CURRENT.get(), time.monotonic() + min(seconds, share * seconds_left())
    limit = TimeLimit(deadline, on_look or (outer.on_look if outer else lambda: None))
    token = _CURRENT.set(limit)
    try:
        yield limit
    except TimeIsUp:
        limit.reached = True
    finally:
        _CURRENT.reset(token)
        if outer:
            outer.reached |= limit.reached


@contextmanager
def to_the_end() -> Iterator[None]:
    """Lift every limit within the block, for a check that must not be lost to the clock."""
    token = _CURRENT.set(None)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def check_time() -> None:
    """End the innermost block if its limit has passed."""
    if limit := _CURRENT.get():
        if (now := time.monotonic()) >= limit.next_look:
            limit.next_look = now + _BETWEEN_LOOKS
            limit.on_look()
        if now >= limit.deadline:
            raise TimeIsUp


def in_time(
    work: Callable[[], _Result], otherwise: _Other, *, share: float = 1
) -> _Result | _Other:
    """Return the work's result, or `otherwise` if it outlasts this share of the time left."""
    with time_limit(share=share):
        return work()
    return otherwise
