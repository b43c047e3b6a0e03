"""The look that all figures share, and saving them. Nothing here touches pyplot's global state."""

import inspect
import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from fairknap.files import write_file

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#777777", "#000000"

# A fixed salt gives the same element ids, and so the same bytes, on every run.
_SALT = "fairknap figure"
_DEFAULTS: Any = {key: rcParamsDefault[key] for key in rcParamsDefault if key != "backend"}
_DEFAULTS["svg.hashsalt"] = _SALT
_SETTINGS_LOCK = RLock()
_Drawn = TypeVar("_Drawn")


def _with_defaults(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function so that it runs under matplotlib's default settings."""

    @wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        with _SETTINGS_LOCK:  # The settings are the whole process's.
            if rcParams["svg.hashsalt"] == _SALT:
                return method(*arguments, **options)
            with rc_context(_DEFAULTS):
                return method(*arguments, **options)

    return call


def _ignore_user_settings(kind: type[_Drawn]) -> type[_Drawn]:
    """Make each method of a class run under matplotlib's default settings.

    matplotlib reads a user's settings at every step, and some, such as text.usetex, can fail.
    The settings are put back after each call, so that the user's own figures keep their look.
    """
    for name, method in inspect.getmembers_static(kind, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            setattr(kind, name, _with_defaults(method))
    return kind


@_ignore_user_settings
class _DefaultFigure(Figure):
    pass


@_ignore_user_settings
class _DefaultPanel(Axes):
    pass


def new_figure(
    columns: int = 1, rows: int = 1, *, width: float = 5.6, height: float = 3.8
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. The sizes are one panel's, in inches."""
    figure = _DefaultFigure(figsize=(width * columns, height * rows), layout="constrained")
    places = range(1, rows * columns + 1)
    panels = [
        figure.add_subplot(rows, columns, place, axes_class=_DefaultPanel) for place in places
    ]
    for panel in panels:
        panel.set_prop_cycle(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK])
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E6E6E6", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, panels


def plain_tick_labels(axis: Axis) -> None:
    """Label a logarithmic axis with numbers such as 20, and not with powers of ten."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def literal(text: str) -> str:
    """Escape a user's text for a title or a label, where dollar signs would start a formula."""
    return text.replace("$", r"\$")


def _rendered(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    _with_defaults(figure.savefig)(buffer, format=kind, dpi=150, facecolor="white", **options)
    return buffer.getvalue()


def png_bytes(figure: Figure) -> bytes:
    """Return the figure as the content of a PNG file."""
    return _rendered(figure, "png")


def svg_text(figure: Figure) -> str:
    """Return the figure as one <svg> element, ready to stand inside an HTML page."""
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    text = _rendered(figure, "svg", metadata=blank).decode()
    return text[text.index("<svg") :]


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure atomically: as SVG if the name ends in .svg, and otherwise as PNG."""
    write_file(path, svg_text(figure) if path.suffix == ".svg" else png_bytes(figure))
