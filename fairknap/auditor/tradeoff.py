"""Consistency against robustness, as one parameter varies."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from algorithms.catalog import BUILT_IN
from algorithms.errors import InputError
from algorithms.rationals import Number, brief, rational, to_digits
from algorithms.threshold import Predicted
from fairknap.auditor.result import Audit
from fairknap.bracket import Bracket
from fairknap.questions.formulas import Formula

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS = 5
_PREDICTED = [name for name, kind in BUILT_IN.items() if issubclass(kind, Predicted)]


@dataclass(frozen=True, repr=False)
class Tradeoff(Audit):
    """The audit at the first value that breaks a claim, or else at the middle one.

    `points` has each value of the `varied` parameter, with its own audit. A claim is guaranteed
    here only if it is at every one of them.
    """

    varied: str = ""
    points: tuple[tuple[Fraction, Audit], ...] = ()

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
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n".join([*table, "", "One of these audits in full:", super().__str__()])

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

    def figure(self) -> "Figure":
        """A dot for what witnesses show, and bars up to what is guaranteed."""
        from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

        from fairknap.plots import BLUE, GREY, literal, new_figure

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
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                axis.set_minor_formatter(NullFormatter())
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


def _values(
    vary: str, lower: Number | None, upper: Number | None, count: int
) -> tuple[str, list[Fraction]]:
    """An irrational end is rounded into the range."""
    name, _, span = (part.strip() for part in vary.partition("="))
    first, dots, last = span.partition("..")
    if not (name.isidentifier() and dots):
        raise InputError(f"--vary takes NAME=FROM..TO, as in gamma=0.1..0.9, not {vary[:60]!r}")
    if name == "prediction":
        raise InputError("--vary cannot take the prediction: both quantities range over it already")
    if lower is None or upper is None:
        raise InputError("the least and the greatest density are needed: give -L and -U")
    known = {"L": rational(lower, "L"), "U": rational(upper, "U")}
    start = Formula.of(first.strip(), "the start of --vary").enclose(known).high
    end = Formula.of(last.strip(), "the end of --vary").enclose(known).low
    if not -math.inf < start < end < math.inf or count < 2:
        raise InputError("--vary needs a finite range from less to more, and two points or more")
    low, high = Fraction(start), Fraction(end)
    step = (high - low) / (count - 1)
    # Short values read better, where they are as good as evenly spaced.
    inner = [low + k * step for k in range(1, count - 1)]
    inner = [y if abs((y := to_digits(x, 4, up=False)) - x) < step / 20 else x for x in inner]
    return name, [low, *inner, high]


def tradeoff(
    algorithm: object,
    lower: Number | None = None,
    upper: Number | None = None,
    *,
    vary: str,
    points: int = POINTS,
    on_progress: Callable[[float], None] | None = None,
    **keywords: Any,
) -> Tradeoff:
    """Audit a predicted algorithm at evenly spaced values of a parameter, as in "gamma=0.1..0.9".

    The other keywords are those of `audit` but `out`, and each point gets the whole budget.
    """
    from fairknap.auditor.auditor import audit

    name, values = _values(vary, lower, upper, points)
    given, audits = keywords.pop("set", None) or {}, []
    if name in given or (name in ("alpha", "gamma", "price") and keywords.get(name) is not None):
        raise InputError(f"{name} is given a value, and also a range by --vary")
    if keywords.get("out") is not None:
        raise InputError("to save a trade-off, call audit(..., vary=..., out=...)")
    if keywords.get("predicts") is None and str(algorithm).lower() not in _PREDICTED:
        raise InputError(
            "--vary draws consistency against robustness, so it needs la-ect, or code with "
            "--predicts min, max or Q"
        )
    for k, value in enumerate(values):

        def report(share: float, done: int = k) -> None:
            if on_progress:
                on_progress((done + share) / points)

        setting = {name: value, **given}
        audits.append(audit(algorithm, lower, upper, set=setting, on_progress=report, **keywords))
    shown = next((each for each in audits if each.violations), audits[points // 2])
    claims = {
        key: (claim, "open" if verdict == "guaranteed" and _open(audits, key) else verdict)
        for key, (claim, verdict) in shown.claims.items()
    }
    if shown.search and any(each.search and each.search["timed_out"] for each in audits):
        shown = replace(shown, search=shown.search | {"timed_out": True})
    shown = replace(shown, claims=claims)
    own = {each.name: getattr(shown, each.name) for each in fields(shown)}
    return Tradeoff(**own, varied=name, points=tuple(zip(values, audits, strict=True)))


def _open(audits: list[Audit], name: str) -> bool:
    return any(each.claims[name][1] != "guaranteed" for each in audits)
