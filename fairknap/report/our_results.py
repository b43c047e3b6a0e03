"""One picture for each of our four results, drawn from the running code.

`python -m fairknap.report.our_results FILE` saves it.
"""

import sys
from fractions import Fraction
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.circle import Circle, frequencies_of
from algorithms.instance import Batch, Instance
from algorithms.la_ect_jump import LAECTJump
from algorithms.policies import ECT, LAECT
from algorithms.threshold import Threshold
from algorithms.trader import FairTrading
from fairknap.guarantees import bound_of
from fairknap.plots import BLACK, BLUE, GREY, ORANGE, RED, new_figure, save_figure

_LOWER, _UPPER, _HALF = Fraction(1), Fraction(100), Fraction(1, 2)


def _draw_floods(panel: Axes) -> None:
    """Sketch the instance that defeats randomization, with far fewer items than the proof's."""
    densities, flood, copies = (1, 3, 10, 30, 100), 6, 2
    denser = [x for x in densities[1:] for _ in range(copies)]
    order = [each for x in denser for each in (*[densities[0]] * flood, x)]
    for label, colour, low in (("floods of v", GREY, True), ("the ladder", BLUE, False)):
        places = [i for i, x in enumerate(order, 1) if (x == densities[0]) == low]
        panel.bar(places, [order[i - 1] for i in places], color=colour, label=label)
    beta = float(ECT(_LOWER, _UPPER, _HALF).beta)
    panel.set(yscale="log", ylim=(0.6, 150), xlabel="items, in order (a sketch)", ylabel="density")
    panel.set_title(f"Floods hold any ½-CTIF algorithm to β = {beta:.2f}")


def _draw_price(panel: Axes, algorithm: Threshold, name: str, colour: str, style: str) -> None:
    places = [Fraction(k, 500) for k in range(501)]
    prices = [max(float(algorithm.price(z)), float(_LOWER)) for z in places]
    label = f"{name}: robustness {float(bound_of(algorithm, None).limit):.2f}"
    panel.plot(list(map(float, places)), prices, style, color=colour, label=label)


def _draw_jump(panel: Axes) -> None:
    """Draw LA-ECT's price with and without the jump."""
    given = _LOWER, _UPPER, _HALF, Fraction(5)
    _draw_price(panel, LAECT(*given), "LA-ECT", RED, "--")
    _draw_price(panel, LAECTJump(*given), "with the jump", BLUE, "-")
    panel.set(yscale="log", xlabel="utilization z", ylabel="price, for the prediction 5")
    panel.set_title("A jump after the plateau")


def _draw_trading(panel: Axes) -> None:
    """Draw the best ratio of fair one-way trading against α."""
    alphas = [Fraction(k, 50) for k in range(51)]
    ratios = [float(FairTrading(_LOWER, _UPPER, alpha).ratio) for alpha in alphas]
    panel.plot(list(map(float, alphas)), ratios, color=BLUE, label="the best ratio c")
    panel.plot([0], ratios[:1], "o", color=BLACK, label=f"1 + W((θ − 1)/e) = {ratios[0]:.2f}")
    panel.plot([1], ratios[-1:], "s", color=BLACK, label=f"√θ = {ratios[-1]:g}")
    panel.set(xlabel="length α of the fair window", ylabel="OPT/ALG")
    panel.set_title("Fair one-way trading")


def _draw_circle(panel: Axes) -> None:
    """Draw a row for each run that the random draw can give, as tall as it is likely."""
    weights = [Fraction(k, 20) for k in (4, 2, 3, 4, 1, 3, 4, 2, 4, 3)]
    instance = Instance([Batch(_LOWER, weight) for weight in weights])
    circle = Circle(_LOWER, _UPPER, max(weights), frequencies_of(instance))
    starts = [float(sum(weights[:i])) for i in range(len(weights))]
    bottom = 0.0
    for chance, run in circle.outcomes(instance):
        taken = [(starts[i], float(weights[i])) for i in run.accepted]
        label = None if bottom else "accepted"
        panel.broken_barh(taken, (bottom, float(chance)), color=ORANGE, label=label)
        bottom += float(chance)
    panel.vlines([*starts, float(sum(weights))], 0, 1, color=BLACK, linewidth=0.6)
    panel.grid(visible=False)
    panel.set(ylim=(0, 1.15), xlabel="ten items of one density, by weight", ylabel="the draw")
    panel.set_title(f"Known frequencies: each item has the chance {circle.shares[_LOWER]}")


def draw_our_results() -> Figure:
    """Draw the four results, a panel each."""
    figure, panels = new_figure(2, 2, width=4.4, height=2.9)
    drawings = _draw_floods, _draw_jump, _draw_trading, _draw_circle
    for panel, draw in zip(panels, drawings, strict=True):
        draw(panel)
        panel.title.set_fontsize(10.5)
        panel.legend(frameon=False, loc="upper left", fontsize=9)
    return figure


if __name__ == "__main__":
    save_figure(draw_our_results(), Path(sys.argv[1]))
