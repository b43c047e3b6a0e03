"""Figures 1, 2, 4 and 5 of the paper, redrawn from our own algorithms, bounds and runs."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from algorithms.policies import ECT, LAECT, ZCL, Baseline
from algorithms.threshold import Threshold
from fairknap import plots
from fairknap.experiments.ratio_tables import DatasetRuns
from fairknap.experiments.trials import BETTER, CAPPED, DESIGNED, JUMP, SIGMAS, Entrant
from fairknap.guarantees import bounds
from fairknap.plots import literal, new_figure

_LOWER, _UPPER = Fraction(1), Fraction(5)
_PARAMETER_COLOURS = {0.33: plots.BLUE, 0.66: plots.ORANGE, 1.0: plots.GREEN}
_COLOURS = {"zcl": plots.BLACK, "zcl-randomized": plots.PURPLE}
_DASHES = {"baseline": ":", DESIGNED: "--", BETTER: "--", JUMP: ":", CAPPED: "-."}


def prices() -> Figure:
    """Draw Figure 1: each algorithm's price against the utilization, and its fair window."""
    alpha, gamma, prediction = Fraction("0.66"), Fraction("0.33"), Fraction(2)
    learner = LAECT(_LOWER, _UPPER, gamma, prediction)
    kappa = float(learner.kappa)
    shown = (
        (Baseline(_LOWER, _UPPER, alpha), "Baseline, α = 0.66", (0, float(alpha))),
        (ECT(_LOWER, _UPPER, alpha), "ECT, α = 0.66", (0, float(alpha))),
        (learner, "LA-ECT, γ = 0.33, prediction 2", (kappa, kappa + float(gamma))),
    )
    figure, panels = new_figure(3, width=4.2, height=3.6)
    for letter, panel, (algorithm, title, window) in zip("abc", panels, shown, strict=True):
        span = "plateau" if algorithm is learner else "fair window"
        panel.axvspan(*window, color=plots.SKY, alpha=0.15, linewidth=0, label=span)
        panel.plot(
            *_price_points(ZCL(_LOWER, _UPPER)), color=plots.GREY, linestyle="--", label="ZCL"
        )
        panel.plot(*_price_points(algorithm), color=plots.BLUE, label=title.split(",")[0])
        panel.set(title=f"({letter}) {title}", xlabel="utilization z", xlim=(0, 1), ylim=(0, 5.2))
        panel.set_yticks(range(6), ["0", "L = 1", "2", "3", "4", "U = 5"])
        panel.legend(loc="upper left", frameon=False)
    panels[0].set_ylabel("price")
    return figure


def _price_points(algorithm: Threshold) -> tuple[list[float], list[float]]:
    points = [Fraction(i, 600) for i in range(601)]
    return [float(z) for z in points], [float(algorithm.price(z)) for z in points]


def trade_off() -> Figure:
    """Draw Figure 2: the ratio that each length of window costs, at U/L = 5."""
    best = float(bounds(_LOWER, _UPPER)["zcl"].limit)
    alphas = np.linspace(1 / best + 1e-9, 1, 40).tolist()
    found = [bounds(_LOWER, _UPPER, alpha=alpha) for alpha in alphas]
    figure, (panel,) = new_figure(width=6.2, height=4.2)
    for key, colour, label in (
        ("baseline", plots.ORANGE, "baseline (Theorem 4.3)"),
        ("ect", plots.BLUE, "lower bound, which ECT meets (Theorems 4.5, 4.6)"),
    ):
        panel.plot(alphas, [float(each[key].limit) for each in found], color=colour, label=label)
    panel.plot(1 / best, best, "o", color=plots.BLACK, label="ZCL, at α = 1/(1 + ln(U/L))")
    panel.set(
        title="Fairness against ratio, at U/L = 5 and vanishing weights",
        xlabel="length of the fair window, α",
        ylabel="competitive ratio",
        ylim=(2.5, 5.5),
    )
    panel.legend(loc="upper left", frameon=False)
    return figure


def without_predictions(datasets: Sequence[DatasetRuns]) -> Figure:
    """Draw Figure 4: the distribution of OPT/ALG, a panel for each dataset."""
    columns = min(3, len(datasets))
    rows, width = math.ceil(len(datasets) / columns), max(4.4, 9 / columns)
    figure, panels = new_figure(columns, rows, width=width, height=4.6)
    for panel, runs in zip(panels, sorted(datasets, key=lambda each: each.theta), strict=False):
        entrants = [entrant for entrant in runs.ratios if entrant.gamma is None]
        _ratio_axis(panel, _distributions(panel, runs, entrants))
        panel.set_title(_title(runs))
    for panel in panels[len(datasets) :]:
        panel.set_visible(False)
    return _with_legend(figure, panels)


def with_predictions(datasets: Sequence[DatasetRuns]) -> Figure:
    """Draw Figure 5: a panel for each error, on the dataset whose U/L is nearest 500."""
    runs = min(datasets, key=lambda each: max(each.theta / 500, 500 / each.theta))
    figure, panels = new_figure(3, width=4.4, height=4.8)
    right = 0.0
    for panel, sigma in zip(panels, SIGMAS, strict=True):
        entrants = [
            entrant
            for entrant in runs.ratios
            if entrant in (Entrant("zcl"), Entrant("ect", 0.33), Entrant("ect", 0.66))
            or (entrant.sigma == sigma and (entrant.algorithm, entrant.gamma) != (BETTER, 1))
        ]
        right = max(right, _distributions(panel, runs, entrants))
        for line, entrant in zip(panel.lines, entrants, strict=True):
            if entrant.algorithm == "ect":
                line.set(color=plots.GREY, linestyle="-" if entrant.alpha == 0.33 else "-.")
        panel.set_title(f"σ = {sigma:g}" if sigma else "σ = 0: exact predictions")
    for panel in panels:
        _ratio_axis(panel, right)
    figure.suptitle(_title(runs))
    return _with_legend(figure, panels)


def _title(runs: DatasetRuns) -> str:
    return f"{literal(runs.dataset)}, U/L = {float(runs.theta):,.5g}"


def _distributions(panel: Axes, runs: DatasetRuns, entrants: Sequence[Entrant]) -> float:
    """Draw cumulative distributions, and return a ratio that holds all but the endless tails."""
    shares, right = np.linspace(0, 1, 801), 2.0
    for entrant in entrants:
        ratios = np.quantile(runs.ratios[entrant], shares, method="inverted_cdf")
        # One price for the whole run can earn next to nothing, which would crowd out the rest.
        if entrant.algorithm != "zcl-randomized" and entrant.gamma != 1:
            right = max(right, 1.3 * ratios[np.isfinite(ratios)].max(initial=1))
        parameter = entrant.alpha or entrant.gamma or 1
        panel.step(
            np.minimum(ratios, 1e12),
            shares,
            where="post",
            color=_COLOURS.get(entrant.algorithm) or _PARAMETER_COLOURS[parameter],
            linestyle=_DASHES.get(entrant.algorithm, "-"),
            linewidth=1.4,
            label=str(entrant._replace(sigma=None)),
        )
    return right


def _ratio_axis(panel: Axes, right: float) -> None:
    panel.set(xscale="log", xlim=(1, right), ylim=(0, 1.01), xlabel="OPT/ALG")
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 500 else (1,)))
    plots.plain_tick_labels(panel.xaxis)


def _with_legend(figure: Figure, panels: Sequence[Axes]) -> Figure:
    lines = {str(line.get_label()): line for panel in panels for line in panel.lines}
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=4, frameon=False)
    panels[0].set_ylabel("share of runs at or below")
    return figure
