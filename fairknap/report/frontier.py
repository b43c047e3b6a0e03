"""What fairness costs: the ratio against α, in the limit and at a real largest weight.

`python -m fairknap.report.frontier FILE` saves the picture.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

from adversaries.curve.worst_case import curve_ratio
from algorithms.policies import ECT
from fairknap.bracket import Bracket
from fairknap.designer import design
from fairknap.guarantees import bounds
from fairknap.plots import BLACK, BLUE, GREY, RED, new_figure, plain_tick_labels, save_figure

LOWER, UPPER, MAX_WEIGHT = Fraction(1), Fraction(100), Fraction(1, 20)
ALPHAS = tuple(Fraction(k, 20) for k in range(4, 21))


@dataclass(frozen=True)
class FrontierPoint:
    """The ratios at one α. The brackets are true worst cases at MAX_WEIGHT."""

    alpha: Fraction
    beta: float
    baseline: float
    ect: Bracket
    designed: Bracket


def point(alpha: Fraction) -> FrontierPoint:
    """Compute the ratios of ECT, the baseline and a designed table at this α."""
    limits = bounds(LOWER, UPPER, alpha=alpha)
    worst = curve_ratio(ECT(LOWER, UPPER, alpha), MAX_WEIGHT)
    return FrontierPoint(
        alpha,
        float(limits["ect"].limit),
        float(limits["baseline"].limit),
        Bracket(worst.lower, worst.upper),
        design(LOWER, UPPER, alpha=alpha, max_weight=MAX_WEIGHT).ratio,
    )


def draw_frontier(points: list[FrontierPoint]) -> Figure:
    """Draw each ratio against α."""
    figure, (panel,) = new_figure(width=7.0, height=4.2)
    alphas, weights = [float(each.alpha) for each in points], f"weights up to {float(MAX_WEIGHT)}"

    def line(label: str, ratios: Iterable[Fraction | float], style: str, colour: str) -> None:
        panel.plot(alphas, list(map(float, ratios)), style, color=colour, label=label, ms=3.5)

    line(f"ECT, {weights}", (each.ect.lower for each in points), "o-", RED)
    line(f"designed table, {weights}", (each.designed.lower for each in points), "s-", BLUE)
    line("baseline, in the limit", (each.baseline for each in points), "--", GREY)
    line("ECT (β), in the limit", (each.beta for each in points), "-", BLACK)
    panel.set(yscale="log", xlabel="length α of the fair window", ylabel="worst-case OPT/ALG")
    panel.set_yticks([5, 7, 10, 15, 20, 30, 50, 100])
    plain_tick_labels(panel.yaxis)
    panel.set_title(f"The price of fairness at U/L = {UPPER / LOWER}")
    panel.legend(frameon=False)
    return figure


if __name__ == "__main__":
    save_figure(draw_frontier([point(alpha) for alpha in ALPHAS]), Path(sys.argv[1]))
