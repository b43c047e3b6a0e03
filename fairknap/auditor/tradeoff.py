"""Consistency against robustness, as one parameter varies."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from algorithms.rationals import brief
from fairknap.auditor.verdicts import Audit
from fairknap.bracket import Bracket
from fairknap.layout import aligned

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Tradeoff(Audit):
    """The audit at the first value that breaks a claim, or else at the middle one.

    `points` has each value of the `varied` parameter, with its own audit. A claim is guaranteed
    here only if it is at every one of them.
    """

    varied: str = ""
    points: tuple[tuple[Fraction, Audit], ...] = ()

    @classmethod
    def across(cls, varied: str, points: Sequence[tuple[Fraction, Audit]]) -> "Tradeoff":
        """Make the result from the audit at each value of a parameter."""
        audits = [each for _, each in points]
        shown = next((each for each in audits if each.violations), audits[len(audits) // 2])
        claims = {}
        for name, (claim, verdict) in shown.claims.items():
            everywhere = all(each.claims[name][1] == "guaranteed" for each in audits)
            claims[name] = claim, "open" if verdict == "guaranteed" and not everywhere else verdict
        timed_out = any(each.search and each.search["timed_out"] for each in audits)
        search = shown.search and shown.search | {"timed_out": timed_out}
        same = {each.name: getattr(shown, each.name) for each in fields(shown)}
        overall = {**same, "claims": claims, "search": search}
        return cls(**overall, varied=varied, points=tuple(points))

    def _rows(self) -> Iterator[tuple[Fraction, Bracket, Bracket, Audit]]:
        for value, each in self.points:
            assert each.consistency
            assert each.robustness
            yield value, each.consistency, each.robustness, each

    def __str__(self) -> str:
        rows = [(self.varied, "consistency", "robustness", "claims" if self.claims else "")]
        for value, consistency, robustness, each in self._rows():
            verdicts = ", ".join(f"{name} {verdict}" for name, (_, verdict) in each.claims.items())
            rows.append((brief(value), str(consistency), str(robustness), verdicts))
        return "\n".join([*aligned(rows), "", "One of these audits in full:", super().__str__()])

    def to_json(self) -> dict[str, Any]:
        kept = ("consistency", "robustness", "claims")
        points = [
            {
                "value": str(value),
                **{key: found for key, found in each.to_json().items() if key in kept},
            }
            for value, each in self.points
        ]
        return {**super().to_json(), "tradeoff": {"parameter": self.varied, "points": points}}

    def files(self) -> dict[str, Callable[[], str | bytes | None]]:
        from fairknap.plots import png_bytes  # It loads Matplotlib.

        return {**super().files(), "tradeoff.png": lambda: png_bytes(self.figure())}

    def figure(self) -> "Figure":
        """Draw a dot for what witnesses show, and bars up to what is guaranteed."""
        from matplotlib.ticker import LogLocator

        from fairknap.plots import BLUE, GREY, literal, new_figure, plain_tick_labels

        figure, (panel,) = new_figure(width=6.8, height=4.6)
        drawn, endless, places = [], [], dict[tuple[str, str], list[Fraction]]()
        for value, across, up, _ in self._rows():
            x, y = float(across.lower), float(up.lower)
            if math.inf in (x, y):
                endless.append(brief(value))
                continue
            drawn.append((x, y))
            places.setdefault((f"{x:.3g}", f"{y:.3g}"), []).append(value)
            right, top = (
                float(b.upper if b.upper and b.upper < math.inf else b.lower) for b in (across, up)
            )
            if right > 1.01 * x or top > 1.01 * y:
                label = None if panel.lines else "up to what is guaranteed"
                panel.plot([x, x, right], [top, y, y], color=GREY, lw=1.2, label=label)
        panel.plot(
            [x for x, _ in drawn], [y for _, y in drawn], "o-", color=BLUE, label="worst found"
        )
        for (across_at, up_at), values in places.items():
            text = literal(f"{self.varied} = {', '.join(map(brief, values))}")
            place = float(across_at), float(up_at)
            panel.annotate(text, place, xytext=(7, 7), textcoords="offset points", fontsize=9)
        for k, (axis, scale) in enumerate(
            ((panel.xaxis, panel.set_xscale), (panel.yaxis, panel.set_yscale))
        ):
            if drawn and max(p[k] for p in drawn) > 20 * min(p[k] for p in drawn):
                scale("log")
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                plain_tick_labels(axis)
        panel.margins(0.18)
        panel.set_xlabel("consistency: OPT/ALG when the prediction is right")
        panel.set_ylabel("robustness: OPT/ALG for any prediction")
        weights = f"weights up to {brief(self.max_weight)}" if self.max_weight else "small weights"
        title = f"{self.algorithm.partition(' (')[0]} on {weights}"
        if endless:
            title += f"\nInfinite, and not drawn, at {self.varied} = {', '.join(endless)}"
        panel.set_title(literal(title), fontsize=11)
        panel.legend(frameon=False)
        return figure
