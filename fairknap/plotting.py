"""The look that all figures share, and saving them. Nothing here touches pyplot's global state."""

import io
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairknap.output import write_file

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#777777", "#000000"


def new_figure(
    columns: int = 1, rows: int = 1, *, width: float = 5.6, height: float = 3.8
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. The sizes are one panel's, in inches."""
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(rows * columns)]
    for panel in panels:
        panel.set_prop_cycle(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK])
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E6E6E6", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, panels


def literal(text: str) -> str:
    """A user's text for a title or a label, where dollar signs would start a formula."""
    return text.replace("$", r"\$")


def _rendered(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    # A fixed salt gives the same element ids, and so the same bytes, on every run.
    with rc_context({"svg.hashsalt": "fairknap"}):
        figure.savefig(buffer, format=kind, dpi=150, facecolor="white", **options)
    return buffer.getvalue()


def svg_text(figure: Figure) -> str:
    """The figure as one <svg> element, ready to stand inside an HTML page."""
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    text = _rendered(figure, "svg", metadata=blank).decode()
    return text[text.index("<svg") :]


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure atomically: as SVG if the name ends in .svg, and otherwise as PNG."""
    write_file(path, svg_text(figure) if path.suffix == ".svg" else _rendered(figure, "png"))
