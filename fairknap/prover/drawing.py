"""The ratio against U/L, with the claim drawn on it."""

import io
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

from matplotlib.figure import Figure

from fairknap.plots import BLUE, ORANGE, RED, literal, new_figure
from fairknap.prover.ratios import Row
from fairknap.prover.result import Ruling, may_be_unbounded
from fairknap.prover.text import setting
from theory.typeset import text

_LONGEST_LABEL = 60


def _finite(number: Fraction | float | None) -> float:
    return float(number) if number is not None and 0 < number < 1e200 else math.nan


def _others(rows: Sequence[Row]) -> str:
    """The values of the other parameters. One whose range depends on θ moves with it."""
    names = [name for name in rows[0].parameters if name not in ("U", "theta")]
    values = {name: sorted({row.parameters[name] for row in rows}) for name in names}
    return ", ".join(
        setting({name: seen[0]}) + f" to {float(seen[-1]):.3g}" * (len(seen) > 1)
        for name, seen in values.items()
    )


def figure(ruling: Ruling, rows: Sequence[Row]) -> Figure:
    """Above, both lines. Below, their quotient, in which a miss of 0.1% can be seen."""
    finding = ruling.claims.get("ratio")
    thetas = [float(row.parameters["theta"]) for row in rows]
    huge = [may_be_unbounded(row) for row in rows]
    ratios = [math.nan if off else _finite(row.lower) for off, row in zip(huge, rows, strict=True)]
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
    claims = [_finite(row.claim) for row in rows]
    if finding:
        label = text(finding.claim)
        label = "claim" + f": {literal(label)}" * (len(label) <= _LONGEST_LABEL)
        top.plot(thetas, claims, "--", color=ORANGE, marker=dots, label=label)
    if finding and both:
        shares = [ratio / claim for ratio, claim in zip(ratios, claims, strict=True)]
        bottom.semilogx(thetas, shares, color=BLUE, marker=dots, lw=2.5)
        bottom.axhline(1, ls="--", color=ORANGE)
        if (found := finding.counterexample) and found.claim > 0:
            at, reached = float(found.parameters["theta"]), _finite(found.reached)
            label = literal(f"counterexample: {setting(found.parameters)}")
            top.plot([at], [reached], "x", color=RED, mew=2, label=label)
            bottom.plot([at], [reached / float(found.claim)], "x", color=RED, mew=2)
        low, high = bottom.get_ylim()
        bottom.set(ylim=(min(low, 0.998), max(high, 1.002)), ylabel="true ratio / claim")
        bottom.ticklabel_format(axis="y", useOffset=False)
        bottom.set_xlim(top.get_xlim())
    others = f" ({_others(rows)})" if rows else ""
    verdict = f": {finding.verdict}" if finding else ""
    top.set_title(literal(f"{ruling.algorithm}{others}{verdict}"), loc="left")
    top.set_ylabel("OPT/ALG at small weights")
    bottom.set_xlabel("θ = U/L")
    top.legend(frameon=False)
    return drawn


def png(ruling: Ruling, rows: Sequence[Row]) -> bytes:
    buffer = io.BytesIO()
    figure(ruling, rows).savefig(buffer, format="png", dpi=150, facecolor="white")
    return buffer.getvalue()
