"""The exit status of a command that fails or is stopped, which is never a verdict's 0 or 1."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import typer

from algorithms.errors import InputError, Unfinished, outside_cause

BAD_INPUT, UNFINISHED, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141
_TRACEBACK = "FAIRKNAP_TRACEBACK"
_SECONDS_TO_TIDY_UP = 5

_stopped_by: list[int] = []
"""The signal that asked this process to stop, once one has."""


def explain_failure(error: BaseException) -> int:
    """Say on standard error what went wrong, and return the exit status."""
    if isinstance(error, SystemExit):
        # Typer and rich both answer a closed pipe by exiting with 1.
        if isinstance(error.__context__, BrokenPipeError):
            return CLOSED_PIPE
        if not error.code:
            return 0
    if isinstance(error, KeyboardInterrupt) or _stopped_by:
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if isinstance(error, InputError) and not isinstance(error, Unfinished):
        status, message = BAD_INPUT, str(error)
    elif isinstance(error, typer.TyperException) and not isinstance(error, typer.Abort):
        status, message = BAD_INPUT, error.format_message()
    else:
        cause = outside_cause(error) or (
            f"a bug in fairknap raised {type(error).__name__}: {str(error)[:300]}"
        )
        status, message = UNFINISHED, f"could not finish: {cause} ({_TRACEBACK}=1 shows where)"
    with suppress(OSError, MemoryError):
        if os.environ.get(_TRACEBACK, "") not in ("", "0"):
            traceback.print_exception(error)
        print(f"fairknap: {' '.join(message.splitlines())}", file=sys.stderr)
    return status


def _on_signal(number: int, _frame: Any) -> None:
    """Unwind as for Ctrl-C, so that whatever started a process or a file ends or removes it."""
    if _stopped_by:
        return  # A second interruption would cut the tidying short.
    _stopped_by.append(number)
    # A library may swallow the exception, as Python itself does in a finalizer.
    last_resort = threading.Timer(_SECONDS_TO_TIDY_UP, os._exit, [128 + number])
    last_resort.daemon = True
    last_resort.start()
    raise KeyboardInterrupt


def exit_with(run: Callable[[], int]) -> NoReturn:
    """End the process with the status of `run`, or with 128 plus the signal that stopped it."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _on_signal)
    try:
        status = run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    # Python flushes once more as it exits, and a failure then would change the status.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(128 + _stopped_by[0] if _stopped_by else status)
