"""What fairness costs: the ratio against α, in the limit and at a real largest weight.

`python -m fairknap.report.frontier FILE` saves the picture.
"""

import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from adversaries.curve.worst_case import curve_ratio
from algorithms.policies import ECT
from fairknap.bracket import Bracket
from fairknap.designer import design
from fairknap.guarantees import bounds
from fairknap.plots import BLACK, BLUE, GREY, RED, new_figure, save_figure

LOWER, UPPER, MAX_WEIGHT = Fraction(1), Fraction(100), Fraction(1, 20)
ALPHAS = tuple(Fraction(k, 20) for k in range(4, 21))


@dataclass(frozen=True)
class Point:
    """The ratios at one α. The brackets are true worst cases at MAX_WEIGHT."""

    alpha: Fraction
    beta: float
    baseline: float
    ect: Bracket
    designed: Bracket


def point(alpha: Fraction) -> Point:
    limits = bounds(LOWER, UPPER, alpha=alpha)
    worst = curve_ratio(ECT(LOWER, UPPER, alpha), MAX_WEIGHT)
    return Point(
        alpha,
        float(limits["ect"].limit),
        float(limits["baseline"].limit),
        Bracket(worst.lower, worst.upper),
        design(LOWER, UPPER, alpha=alpha, max_weight=MAX_WEIGHT).ratio,
    )


def draw_frontier(points: list[Point]) -> Figure:
    figure, (panel,) = new_figure(width=7.0, height=4.2)
    alphas, weight = [float(each.alpha) for each in points], float(MAX_WEIGHT)
    for label, ratios, style in (
        (
            f"ECT, weights up to {weight}",
            [p.ect.lower for p in points],
            {"color": RED, "marker": "o"},
        ),
        (
            f"designed table, weights up to {weight}",
            [p.designed.lower for p in points],
            {"color": BLUE, "marker": "s"},
        ),
        ("baseline, in the limit", [p.baseline for p in points], {"color": GREY, "ls": "--"}),
        ("ECT (β), in the limit", [p.beta for p in points], {"color": BLACK}),
    ):
        panel.plot(alphas, list(map(float, ratios)), label=label, markersize=3.5, **style)  # type: ignore[arg-type]
    panel.set(yscale="log", xlabel="length α of the fair window", ylabel="worst-case OPT/ALG")
    panel.set_yticks([5, 7, 10, 15, 20, 30, 50, 100])
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())
    panel.set_title(f"The price of fairness at U/L = {UPPER / LOWER}")
    panel.legend(frameon=False)
    return figure


if __name__ == "__main__":
    save_figure(draw_frontier([point(alpha) for alpha in ALPHAS]), Path(sys.argv[1]))
