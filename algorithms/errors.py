"""The errors that users can meet, and how a message names an argument.

Our messages are written with the command's flags. Outside the command, each flag is shown as the
keyword that a Python caller would pass.
"""

import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_COMMAND = ContextVar("in_command", default=False)

_ENDS = {"-L": "lower", "-U": "upper"}
_SWITCHES = ("--batch", "--better-quantile", "--formal", "--fractional")
# Quotations and what users' code raised are matched too, so that the search passes over them.
_FLAG = re.compile(
    r"""
      (?<!\w) (?: '(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*" | `[^`]*` | raised\ \w+:.* )
    | (?<![^\s(]) (?P<flag> --[a-z]+(?:-[a-z]+)* | -[LU] ) (?= [,;:.)]* (?:\s|$) )
      (?: \ (?P<value> point\b | comma\b | \d[\d/]*(?:\.\d+)? | (?=['"]) ) )?
    """,
    re.VERBOSE,
)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this context, messages name the command's flags and not Python keywords."""
    token = _IN_COMMAND.set(True)
    try:
        yield
    finally:
        _IN_COMMAND.reset(token)


def in_command() -> bool:
    """Return whether the caller is the command, and not a Python program."""
    return _IN_COMMAND.get()


def worded(message: str) -> str:
    """Turn a message's flags into keywords for a Python caller. Quoted text is left alone.

    >>> worded("no column is called '--size'; give --weight-column 2")
    "no column is called '--size'; give weight_column=2"
    """
    return message if _IN_COMMAND.get() else _FLAG.sub(_keyword, message)


def _keyword(match: re.Match[str]) -> str:
    flag, value = match["flag"], match["value"]
    if flag is None:
        return match[0]
    name = _ENDS.get(flag) or flag[2:].replace("-", "_")
    if flag in _SWITCHES:
        return f"{name}=True{match[0].removeprefix(flag)}"
    if value is None:
        return f"`{name}`" if flag in _ENDS else f"{name}="
    return f"{name}={value!r}" if value.isalpha() or "/" in value else f"{name}={value}"


class InputError(ValueError):
    """Bad input. The message is one line that names the cause.

    `about` goes before it exactly as given, and is the place for a path. The wording is chosen
    when the error is shown, so one that comes from another process suits its reader too.
    """

    def __init__(self, *args: object, about: str = "") -> None:
        super().__init__(*args)
        self.about = about

    def __str__(self) -> str:
        message = worded(super().__str__())
        return f"{self.about}: {message}" if self.about else message

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    @property
    def names_an_argument(self) -> bool:
        return any(match["flag"] for match in _FLAG.finditer(super().__str__()))

    def within(self, place: object) -> "InputError":
        """Return the same error with a place, such as a file's name, before its message."""
        return InputError(*self.args, about=f"{place}: {self.about}" if self.about else str(place))


class Undecided(ArithmeticError):
    """Two numbers agree to every digit tried, and nothing shows that they are equal."""


class Unfinished(RuntimeError):
    """The work was cut short by a cause outside the input, so there is no verdict."""


def outside_cause(error: BaseException) -> str | None:
    """Describe the failure of the machine that this error is or holds, if there is one."""
    if isinstance(error, BaseExceptionGroup):
        return next(filter(None, map(outside_cause, error.exceptions)), None)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror} ({error.filename})" if error.filename else error.strerror
    return str(error) or repr(error) if isinstance(error, OSError | Unfinished) else None


def stopped_from_outside(status: int) -> str | None:
    """Say which signal killed a process with this status, or return None if it merely crashed."""
    for name in ("SIGKILL", "SIGTERM", "SIGHUP", "SIGXCPU", "SIGXFSZ"):
        if -status == getattr(signal, name, None):
            return f"was killed by {name}" + ", perhaps for lack of memory" * (name == "SIGKILL")
    return None
