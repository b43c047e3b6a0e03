"""Laying out a result as plain text: paragraphs, columns and tables."""

import io
import textwrap
from collections.abc import Sequence

WIDTH = 80


def wrapped(text: str, first: str = "", hanging: int | None = None) -> str:
    """Wrap text after the prefix `first`. Later lines are indented as far, or by `hanging`."""
    indent = " " * (len(first) if hanging is None else hanging)
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a line for each row, with the cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def rendered(*parts: object, width: int | None = None) -> str:
    """Return texts and rich's tables one below the other. Square brackets are never markup."""
    from rich.console import Console  # It is slow to load, and JSON does without it.

    page = io.StringIO()
    console = Console(
        file=page, width=width, markup=False, emoji=False, color_system=None, force_jupyter=False
    )
    for part in parts:
        console.print(part)
    return page.getvalue().removesuffix("\n")
