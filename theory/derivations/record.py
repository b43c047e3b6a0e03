"""A derivation: its steps, and how each result compares with the paper's formula."""

import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Eq, Expr, Symbol

from theory.algebra import identical
from theory.numerics import Bindings, decimal
from theory.qualified import printed
from theory.typeset import latex_words, text

# Solving and integrating need signs, which the proofs' symbols must not carry.
L, U, alpha, gamma, beta, kappa, epsilon, d = sympy.symbols(
    "L U alpha gamma beta kappa epsilon d", positive=True
)
c, t, x, z = sympy.symbols("c t x z", positive=True)
theta = Symbol("theta", positive=True)

EXAMPLE = {
    printed.L: Fraction(1),
    printed.U: Fraction(100),
    printed.alpha: Fraction(1, 2),
    printed.gamma: Fraction(1, 2),
    printed.d: Fraction(10),
}
"""The point at which results are evaluated, unless another is asked for."""


def signed(formula: Expr) -> Expr:
    """Return a formula of the paper in this module's positive symbols, with U written as θ·L."""
    signs = {s: Symbol(s.name, positive=True) for s in formula.free_symbols}
    return formula.xreplace(signs).xreplace({U: theta * L})


def _unsigned(formula: Expr) -> Expr:
    """Undo `signed`: return the formula in the paper's real symbols."""
    formula = formula.xreplace({theta: U / L})
    return formula.xreplace({s: Symbol(s.name, real=True) for s in formula.free_symbols})


class Comparison(NamedTuple):
    """A result of SymPy's beside the stated formula, and whether the two are identical."""

    name: str
    derived: Expr
    reference: Expr
    agrees: bool

    def value(self, bindings: Bindings, digits: int) -> str | None:
        """Return the derived formula in decimals, if it is a finite number at these bindings."""
        formula = _unsigned(self.derived)
        if formula is sympy.oo or not formula.free_symbols <= set(bindings):
            return None
        try:
            return decimal(formula, bindings, digits)
        except ArithmeticError:
            return None


@dataclass
class Derivation:
    """The steps that SymPy took, each with its words, and the comparisons of its results."""

    title: str
    steps: list[tuple[str, Basic]] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)

    def step(self, words: str, left: Any, right: Any = None) -> Any:
        """Record a formula, or the equation left = right, and return its last part."""
        self.steps.append((words, left if right is None else Eq(left, right, evaluate=False)))
        return left if right is None else right

    def compare(self, name: str, derived: Expr, reference: Any) -> None:
        """Record whether a derived formula is identical to the stated one."""
        reference = signed(sympy.sympify(reference))
        agrees = derived == reference or identical(derived, reference)
        self.comparisons.append(Comparison(name, derived, reference, agrees))

    @property
    def agrees(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)

    def lines(self, bindings: Bindings = EXAMPLE, digits: int = 25) -> Iterator[str]:
        """Yield the derivation as text, with each result evaluated at these bindings."""
        yield from (self.title, "")
        for number, (words, formula) in enumerate(self.steps, 1):
            yield textwrap.fill(f"{number:>2}. {words}", 80, subsequent_indent="    ")
            yield f"      {text(formula)}"
        point = ", ".join(f"{text(symbol)} = {value}" for symbol, value in bindings.items())
        yield from (
            "",
            "Each result is compared with the stated formula, and evaluated at",
            f"{point}:",
        )
        for each in self.comparisons:
            yield f"  {'agrees' if each.agrees else 'DIFFERS'}: {each.name}"
            yield f"      {text(each.reference)}"
            if each.reference.free_symbols and (value := each.value(bindings, digits)):
                yield f"      = {value}"

    def to_json(self, bindings: Bindings, digits: int) -> dict[str, Any]:
        """Return the derivation as `fairknap derive --json` gives it."""
        return {
            "title": self.title,
            "steps": [
                {"text": words, "formula": text(formula), "latex": sympy.latex(formula)}
                for words, formula in self.steps
            ],
            "comparisons": [
                {
                    "name": each.name,
                    "derived": text(each.derived),
                    "stated": text(each.reference),
                    "agrees": each.agrees,
                    "value": each.value(bindings, digits),
                }
                for each in self.comparisons
            ],
        }

    def latex(self) -> Iterator[str]:
        """Yield the lines of a LaTeX fragment that needs only amsmath."""

        def shown(formula: Basic) -> str:
            return rf"\[ {sympy.latex(formula, ln_notation=True)} \]"

        yield rf"\paragraph{{{latex_words(self.title)}}}"
        yield r"\begin{enumerate}"
        for words, formula in self.steps:
            yield rf"\item {latex_words(words)} {shown(formula)}"
        for each in self.comparisons:
            verb = "agrees with" if each.agrees else "differs from"
            yield rf"\item {latex_words(each.name)}: {verb} {shown(each.reference)}"
        yield r"\end{enumerate}"


def only(solutions: list[Expr]) -> Expr:
    """Return the one solution. Any other number of them is a bug in the derivation."""
    (solution,) = solutions
    return solution


def run_as_script(derivation: Derivation) -> None:
    """Print a derivation, in LaTeX with --latex, and exit with 1 if a result differs."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    print(*(derivation.latex() if "--latex" in sys.argv else derivation.lines()), sep="\n")
    sys.exit(0 if derivation.agrees else 1)
