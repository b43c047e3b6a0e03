"""What the commands show on a terminal."""

import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

from rich.console import Console

from fairknap.files import json_text


class Printable(Protocol):
    """A command's result, whose `str` is its text."""

    def to_json(self) -> Mapping[str, Any]: ...


def console() -> Console:
    """Return standard output, where square brackets are mathematics and never markup."""
    return Console(markup=False, highlight=False, emoji=False)


def print_json(result: Mapping[str, Any]) -> None:
    """Print one JSON object."""
    sys.stdout.write(json_text(result))


def show(result: Printable, as_json: bool) -> None:
    """Print a command's result, as JSON or as text."""
    if as_json:
        print_json(result.to_json())
    else:
        print(result)


@contextmanager
def loading() -> Iterator[None]:
    """Import without the garbage collector, which would walk the new modules again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, if that is a terminal, and yield a function to advance it.

    The function takes the share of the work that is done.
    """
    if not sys.stderr.isatty():
        yield lambda _share: None
        return
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda share: bar.update(task, completed=share)
