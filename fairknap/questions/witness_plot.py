"""A picture of a witness: the price and the items' densities, against utilization."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from adversaries.fairness import conflicts
from adversaries.judge.measures import good_packing, run_value
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.model import Algorithm, Run
from fairknap.plots import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    literal,
    new_figure,
    plain_tick_labels,
)
from fairknap.questions.scenes import Recording, record

_MOST_PANELS = 4
_MOST_DIVIDERS = 60


def draw_witness(witness: Witness, algorithm: Algorithm | None = None) -> Figure:
    """Run a witness and draw it. Without an algorithm, it must name a built-in one."""
    return draw_recording(record(witness, algorithm))


def draw_recording(recording: Recording) -> Figure:
    """Draw a panel for each instance and each way that its run can go, up to four."""
    witness, scenes = recording.witness, recording.scenes
    shown = scenes[:_MOST_PANELS]
    columns = len(shown) if len(shown) < 4 else 2
    rows = len(shown) // columns
    width, height = {1: (7.2, 4.6), 3: (3.6, 4.0)}.get(len(shown), (4.8, 4.0 if rows == 1 else 3.3))
    figure, panels = new_figure(columns, rows, width=width, height=height)
    unfair = []
    if witness.kind == "fairness" and not any(scene.drawn for scene in scenes):
        unfair = conflicts(run for _, run, _ in scenes)
    for panel, (title, run, drawn) in zip(panels, shown, strict=True):
        floor = _draw_axes(panel, witness, run)
        if recording.prices:
            _draw_price(panel, recording.prices)
        elif drawn:
            low, high = max(floor, float(drawn[0])), float(drawn[1])
            panel.axhspan(low, high, color=GREY, alpha=0.18, lw=0, label="drawn price")
        _draw_items(panel, run, floor, fractional=witness.fractional)
        if witness.salvage and run.utilization < 1:
            unused, worth = (float(run.utilization), 1), float(witness.salvage)
            panel.fill_between(
                unused, min(floor, worth), worth, color=GREY, alpha=0.35, lw=0, label="salvage"
            )
        if witness.kind == "ratio":
            title += _draw_optimum(
                panel, run, witness.setting, alone=len(scenes) == len(witness.instances)
            )
        for z in sorted({float(end) for c in unfair[:_MOST_DIVIDERS] for end in (c.first, c.last)}):
            panel.axvline(z, color=PURPLE, lw=1, ls=":", label="one density, both answers")
        panel.set_title(title.strip(", "), fontsize="medium")
    rest = f"; {len(shown)} of {len(scenes)} runs" if len(scenes) > len(shown) else ""
    figure.suptitle(literal(f"{recording.title}{rest}"))
    entries = {
        label: handle
        for panel in panels
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries.keys(), loc="outside lower center", ncols=5, frameon=False
    )
    return figure


def _draw_axes(panel: Axes, witness: Witness, run: Run) -> float:
    """Set up the axes, and return the density at the bottom edge."""
    lower, upper = float(witness.lower), float(witness.upper)
    limits = 0.0, upper * 1.08
    if upper > 12 * lower:
        pad = (upper / lower) ** 0.06
        limits = lower / pad**3, upper * pad
        panel.set_yscale("log")
        plain_tick_labels(panel.yaxis)
        if upper < 300 * lower:
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    right = max(1.0, float(run.utilization)) + 0.03
    panel.set(xlim=(-0.02, right), ylim=limits, xlabel="utilization z", ylabel="density")
    panel.axvline(1, color=GREY, lw=0.8)
    return limits[0]


def _draw_price(panel: Axes, prices: list[float]) -> None:
    z = np.linspace(0, 1, len(prices))
    panel.plot(z, np.maximum(prices, 1e-300), color=BLACK, lw=1.4, label="price", zorder=3)


def _draw_items(panel: Axes, run: Run, floor: float, *, fractional: bool) -> None:
    sold: list[tuple[float, float]] = []
    dividers: list[tuple[float, float]] = []
    refused: dict[bool, list[tuple[float, float]]] = {True: [], False: []}
    for i, batch in enumerate(run.instance.batches):
        taken, (start, end), density = run.taken[i], run.starts[i : i + 2], float(batch.density)
        if end > start:
            sold.append((float(end), density))
        if len(dividers) <= _MOST_DIVIDERS:
            places = range(1, min(taken, _MOST_DIVIDERS + 1) + 1)
            dividers += [(float(start + k * batch.weight), density) for k in places]
        if taken < batch.count:
            refused[end < 1 if fractional else end + batch.weight <= 1].append(
                (float(end), density)
            )
    if sold:
        ends, heights = zip(*sold, strict=True)
        panel.stairs(
            heights, (0, *ends), baseline=floor, fill=True, color=BLUE, alpha=0.55, label="accepted"
        )
    if 0 < len(dividers) <= _MOST_DIVIDERS:
        edges, tops = zip(*dividers, strict=True)
        panel.vlines(edges, floor, tops, color="white", lw=0.8)
    for fits, marker, colour, label in (
        (True, "x", RED, "refused"),
        (False, "s", ORANGE, "no room"),
    ):
        if refused[fits]:
            z, densities = zip(*refused[fits], strict=True)
            panel.plot(z, densities, marker, color=colour, ms=8, mew=2, label=label, zorder=4)


def _draw_optimum(panel: Axes, run: Run, setting: Setting, *, alone: bool) -> str:
    """Draw the best packing, densest first, and return the words for the title."""
    best, earned = good_packing(run.instance, setting), run_value(run, setting)
    packed = sorted(
        (
            (float(batch.density), float(count * batch.weight))
            for batch, count in zip(run.instance.batches, best.amounts, strict=True)
            if count
        ),
        reverse=True,
    )
    if setting.salvage and (unused := 1 - run.instance.weight_of(best.amounts)):
        packed.append((float(setting.salvage), float(unused)))
    if packed:
        densities, weights = zip(*packed, strict=True)
        edges = np.cumsum((0, *weights))
        panel.stairs(densities, edges, baseline=None, color=GREEN, lw=1.6, ls="--", label="OPT")
    ratio = float(best.lower / earned) if earned else math.inf
    values = f"OPT {float(best.lower):.4g}, ALG {float(earned):.4g}"
    # One run of several has no ratio of its own: that belongs to the expectation.
    return f", {values}, ratio {ratio:.4g}".replace("inf", "infinite") if alone else f"\n{values}"
