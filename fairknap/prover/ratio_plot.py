"""The ratio against U/L, with the claim drawn on it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

from matplotlib.figure import Figure

from fairknap.plots import BLUE, ORANGE, RED, literal, new_figure
from fairknap.prover.ratios import RatioRow, may_be_unbounded
from fairknap.prover.ruling import Ruling, parameters_in_words
from theory.typeset import text

_LONGEST_LABEL = 60


def _drawable(number: Fraction | float | None) -> float:
    return float(number) if number is not None and 0 < number < 1e200 else math.nan


def _other_parameters(rows: Sequence[RatioRow]) -> str:
    """Describe the parameters other than θ. One whose range depends on θ moves with it."""
    names = [name for name in rows[0].parameters if name not in ("U", "theta")]
    values = {name: sorted({row.parameters[name] for row in rows}) for name in names}
    return ", ".join(
        parameters_in_words({name: seen[0]}) + f" to {float(seen[-1]):.3g}" * (len(seen) > 1)
        for name, seen in values.items()
    )


def draw_ratio(ruling: Ruling, rows: Sequence[RatioRow]) -> Figure:
    """Draw the ratio and the claim, and below them their quotient, which shows a miss of 0.1%."""
    finding = ruling.claims.get("ratio")
    thetas = [float(row.parameters["theta"]) for row in rows]
    huge = [may_be_unbounded(row.lower, row.parameters["theta"]) for row in rows]
    ratios = [
        math.nan if off else _drawable(row.lower) for off, row in zip(huge, rows, strict=True)
    ]
    both = finding is not None and not all(huge)
    drawn, panels = new_figure(1, 1 + both, width=7, height=3 if both else 4.2)
    top, bottom = panels[0], panels[-1]
    dots = "o" if len(rows) < 10 else ""
    top.set(xscale="log", yscale="log")
    if not all(huge):
        top.plot(thetas, ratios, color=BLUE, marker=dots, lw=2.5, label="true ratio, in floats")
    if endless := list(compress(thetas, huge)):
        edge, label = top.get_xaxis_transform(), "true ratio above 10⁶·θ, or unbounded"
        top.plot(endless, [0.97] * len(endless), "^", color=BLUE, transform=edge, label=label)
    claims = [_drawable(row.claim) for row in rows]
    if finding:
        label = text(finding.claim)
        label = "claim" + f": {literal(label)}" * (len(label) <= _LONGEST_LABEL)
        top.plot(thetas, claims, "--", color=ORANGE, marker=dots, label=label)
    if finding and both:
        shares = [ratio / claim for ratio, claim in zip(ratios, claims, strict=True)]
        bottom.semilogx(thetas, shares, color=BLUE, marker=dots, lw=2.5)
        bottom.axhline(1, ls="--", color=ORANGE)
        if (found := finding.counterexample) and found.claim > 0:
            at, reached = float(found.parameters["theta"]), _drawable(found.reached)
            label = literal(f"counterexample: {parameters_in_words(found.parameters)}")
            top.plot([at], [reached], "x", color=RED, mew=2, label=label)
            bottom.plot([at], [reached / float(found.claim)], "x", color=RED, mew=2)
        low, high = bottom.get_ylim()
        bottom.set(ylim=(min(low, 0.998), max(high, 1.002)), ylabel="true ratio / claim")
        bottom.ticklabel_format(axis="y", useOffset=False)
        bottom.set_xlim(top.get_xlim())
    others = f" ({_other_parameters(rows)})" if rows else ""
    verdict = f": {finding.verdict}" if finding else ""
    top.set_title(literal(f"{ruling.algorithm}{others}{verdict}"), loc="left")
    top.set_ylabel("OPT/ALG at small weights")
    bottom.set_xlabel("θ = U/L")
    top.legend(frameon=False)
    return drawn
