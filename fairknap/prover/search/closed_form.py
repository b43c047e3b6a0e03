"""A guess at a curve's ratio as a formula. It is only matched against numbers here, not proved.

At one setting the curve falls into segments. Let ψ be the price cut to [L, U], and Y(z) the value
earned up to z. The ratio is ψ/Y at an end or a peak of a segment, or U/Y(1). SymPy writes each of
these down, and those are kept that match the measured ratio.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, S, Symbol, exp

from fairknap.prover.conjecture import Conjecture, L, theta, z
from fairknap.prover.search.work_limits import Deadline, within
from theory.arithmetic import precision
from theory.numerics import ends_of, truth

_MATCH = 5e-5
_MOST_SHAPES = 4
_CALLS = 400_000
_Values = Mapping[Symbol, Fraction]
_Step = Callable[[Expr], list[Expr]]
"""A task for SymPy, which may take long, fail, or have several answers."""


class MeasuredRatio(NamedTuple):
    """The ratio that was measured at these values of L, θ and the parameters."""

    values: _Values
    ratio: float


class _Segment(NamedTuple):
    start: Expr
    end: Expr
    price: Expr


def _approximate(formula: Expr, values: _Values) -> float:
    """Return the formula's value as a float, which is NaN if it has none."""
    with suppress(ArithmeticError, TypeError):
        low, high = ends_of(formula, values)
        return float((low + high) / 2)
    return math.nan


def _masked(formula: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """Write powers as exponentials, and hide each function that has no z behind a symbol.

    The second result maps those symbols back.
    """
    formula = formula.replace(
        lambda part: part.is_Pow and part.exp.has(z),
        lambda power: exp(power.exp * sympy.expand_log(sympy.log(power.base))),
    )
    calls = (f for f in formula.atoms(sympy.Function) if f.free_symbols and not f.has(z))
    masks = {call: Dummy(positive=True) for call in sorted(calls, key=sympy.default_sort_key)}
    return formula.xreplace(masks), {mask: call for call, mask in masks.items()}


def _roots(formula: Expr) -> list[Expr]:
    """Solve formula = 0 for z."""
    formula, back = _masked(formula)
    rest, moving = sympy.powsimp(formula).as_independent(z, as_Add=True)
    factor, core = moving.as_independent(z, as_Add=False)
    if isinstance(core, exp) and rest != 0:
        formula = core.args[0] - sympy.expand_log(sympy.log(sympy.cancel(-rest / factor)))
    free = Dummy()
    found = sympy.solve(formula.xreplace({z: free}), free, check=False, simplify=False)
    return [root.xreplace(back) for root in found]


def _integral(formula: Expr) -> list[Expr]:
    """Return an antiderivative in z, if SymPy finds one."""
    formula, back = _masked(formula)
    terms = []
    for term in sympy.Add.make_args(sympy.expand_mul(formula, deep=False)):
        factor, core = sympy.powsimp(term).as_independent(z, as_Add=False)
        straight = isinstance(core, exp) and not (rate := core.args[0].diff(z)).has(z)
        terms.append(factor * (core / rate if straight else core.integrate(z, conds="none")))
    total = sympy.Add(*terms).xreplace(back)
    return [] if total.has(sympy.Integral) else [total]


def _shorter(formula: Expr) -> list[Expr]:
    """Return forms of the formula that may be shorter."""

    def tidy(argument: Expr) -> Expr:
        return exp(sympy.expand(sympy.cancel(sympy.expand_log(argument))))

    plain = sympy.expand_log(formula).replace(exp, tidy)
    # exp(W(x)) = x/W(x)
    for call in plain.atoms(sympy.LambertW):
        plain = plain.subs(exp(call), call.args[0] / call)
    return [plain, sympy.factor(plain)]


def _simplest(formula: Expr) -> list[Expr]:
    return [sympy.simplify(formula)]


class _Algebra:
    """Runs SymPy on one curve, with a limit on the work of each step and on their number."""

    def __init__(
        self, conjecture: Conjecture, samples: Sequence[MeasuredRatio], deadline: Deadline
    ) -> None:
        self.conjecture, self.deadline, self.steps_left = conjecture, deadline, 40
        self.done: dict[tuple[_Step, Expr], list[Expr]] = {}
        positive = [s for s in samples[0].values if all(each.values[s] > 0 for each in samples)]
        self.signed = {symbol: Dummy(symbol.name, positive=True) for symbol in positive}
        # A root hides behind a symbol, so that SymPy leaves its equation as it is.
        for root in dict.fromkeys(root for b in conjecture.branches for root in b.roots):
            above = all(_approximate(root, each.values) > 0 for each in samples)
            self.signed[root] = Dummy(positive=above or None)
        self.plain = {dummy: symbol for symbol, dummy in self.signed.items()}

    def ask(self, step: _Step, formula: Expr) -> list[Expr]:
        """Return the step's answers, of which there are none if it fails or takes too long."""
        if (step, formula) not in self.done and self.steps_left > 0 and not self.deadline.passed:
            found = within(_CALLS, partial(step, formula.xreplace(self.signed)), self.deadline)
            self.steps_left -= 1 if found is not None else 5
            self.done[step, formula] = [each.xreplace(self.plain) for each in found or ()]
        return self.done.get((step, formula), [])

    def tidied(self, formula: Expr) -> Expr:
        """Return the shortest form of the formula that is found, preferring one without L."""
        for step in (_shorter, _simplest):
            forms = [formula, *self.ask(step, formula)]
            formula = min(forms, key=lambda form: (form.has(L), sympy.count_ops(form)))
        return formula


def _cut_price(conjecture: Conjecture, values: _Values, at: float) -> Expr | None:
    """Return the formula of ψ at z = `at`, or None if the code has no price there."""
    known = {**values, z: Fraction(at)}
    for branch in conjecture.branches:
        with precision(128), suppress(KeyError):
            if branch.price is not None and all(truth(part, known) for part in branch.conditions):
                price = _approximate(branch.price / L, known)
                return L if price <= 1 else L * theta if price >= values[theta] else branch.price
    return None


def _segments(algebra: _Algebra, values: _Values) -> tuple[_Segment, ...]:
    """Cut [0, 1] into segments on which ψ has one formula, at these values of the parameters."""
    branches = algebra.conjecture.branches
    edges = [test.lhs - test.rhs for test in algebra.conjecture.relations]
    edges += [b.price - end for b in branches if b.price is not None for end in (L, L * theta)]
    cuts = {0.0: S.Zero, 1.0: S.One}
    for root in (r for edge in edges if edge.has(z) for r in algebra.ask(_roots, edge)):
        if 0 < (at := round(_approximate(root, values), 12)) < 1:
            cuts.setdefault(at, root)
    segments = []
    for price, group in groupby(
        pairwise(sorted(cuts)), lambda ends: _cut_price(algebra.conjecture, values, sum(ends) / 2)
    ):
        if price is None:
            return ()
        spans = list(group)
        segments.append(_Segment(cuts[spans[0][0]], cuts[spans[-1][1]], price))
    return tuple(segments)


def _candidates(algebra: _Algebra, segments: Sequence[_Segment], peaks: bool) -> Iterator[Expr]:
    """Yield the formulas that may be the ratio. Those at `peaks` are dearer to find."""
    salvage, earned = algebra.conjecture.salvage, S.Zero
    for start, end, price in segments:
        if price != L:
            yield price.subs(z, start) / (earned + salvage * (1 - start))
        if not (found := algebra.ask(_integral, price)):
            return
        so_far = earned + found[0] - found[0].subs(z, start)
        worth = so_far + salvage * (1 - z)
        if price.has(z):
            turning = price.diff(z) * worth - price * (price - salvage)
            tops = algebra.ask(_roots, sympy.expand(turning)) if peaks else []
            tops = [top for top in tops if not top.has(sympy.I)]
            # A peak may leave the segment as the parameters change.
            for at in (end, *tops, *(sympy.Min(top, end, evaluate=False) for top in tops)):
                yield (price / worth).subs(z, at)
        earned = so_far.subs(z, end)
    if segments:
        yield L * theta / earned


def fitting_formula(
    conjecture: Conjecture, samples: Sequence[MeasuredRatio], seconds: float = math.inf
) -> Expr | None:
    """Return a formula, perhaps a maximum of several, within 0.005% of each sample's ratio.

    The result is None if none is found in about so many seconds.
    """
    algebra = _Algebra(conjecture, samples, Deadline(seconds))

    def matched(formula: Expr) -> frozenset[int]:
        """Return the samples that it matches: none if it exceeds one, or has no value at one."""
        shares = [_approximate(formula, each.values) / each.ratio - 1 for each in samples]
        below = all(share < _MATCH for share in shares)
        return frozenset(k for k, share in enumerate(shares) if below and share > -_MATCH)

    left, chosen = set(range(len(samples))), []
    for _ in range(_MOST_SHAPES):
        first = min(left)
        segments, fitting = _segments(algebra, samples[first].values), {}
        for peaks in (False, True):
            work = partial(list[Expr], _candidates(algebra, segments, peaks))
            guesses = within(10 * _CALLS, work, algebra.deadline) or []
            if fitting := {guess: hit for guess in guesses if first in (hit := matched(guess))}:
                break
        else:
            return None
        best = min(fitting, key=lambda guess: (-len(fitting[guess]), sympy.count_ops(guess)))
        tidy = algebra.tidied(best)
        chosen.append(tidy if matched(tidy) == fitting[best] else best)
        if not (left := left - fitting[best]):
            return sympy.Max(*chosen, evaluate=False) if chosen[1:] else chosen[0]
    return None
