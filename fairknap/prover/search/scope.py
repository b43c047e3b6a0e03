"""The suppositions at a place in a proof, and the normal form of a term under them.

A call is an application of exp, ln, W, min or max. The normal form is a rational function of the
symbols and of as few different calls as the laws allow.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Self

import flint
import sympy
from sympy import Add, Basic, Eq, Expr, Ge, Gt, Mul, Rational, S, Symbol

from fairknap.prover.search import laws
from fairknap.prover.search.laws import trusted_fact
from fairknap.prover.search.sample_points import Samples
from theory.algebra import cancelled, fraction, rewritten
from theory.kernel import sequents, trusted
from theory.kernel.language import W, exp, ln, maximum, minimum
from theory.kernel.sequents import Line
from theory.kernel.trusted import u, v

LARGEST_POWER = 12
_LARGEST_FACTORED = 1000


class Stuck(Exception):
    """This way to a goal has failed, so the search tries the next."""


def found(line: Line | None) -> Line:
    """Return the line that a rule of the kernel gave, or raise Stuck if it gave none."""
    if line is None:
        raise Stuck
    return line


def above(term: Expr, strict: bool, other: Expr = S.Zero) -> Basic:
    """Return the inequality term > other if `strict`, and else term ≥ other."""
    return (Gt if strict else Ge)(term, other, evaluate=False)


def ordered(terms: set[Expr]) -> list[Expr]:
    """Return the terms in an order that is the same in every run."""
    return sorted(terms, key=sympy.default_sort_key)


@lru_cache(maxsize=4096)
def factored(term: Expr) -> tuple[Rational, tuple[tuple[Expr, int], ...]]:
    """Return a constant, and irreducible polynomials with powers, whose product is the term."""
    quotient, constant, factors = fraction(term), S.One, []
    ring = quotient.field.ring
    # Over the integers, python-flint fails to sort factors that have large coefficients.
    context = flint.fmpq_mpoly_ctx.get(("x", ring.ngens), "lex")
    for polynomial, side in ((quotient.numer, 1), (quotient.denom, -1)):
        content, parts = context.from_dict({m: int(c) for m, c in polynomial.items()}).factor()
        constant *= Rational(int(content.p), int(content.q)) ** side
        for part, power in parts:
            terms = {tuple(map(int, m)): int(c) for m, c in part.to_dict().items()}
            factors.append((ring.from_dict(terms).as_expr(), side * int(power)))
    return constant, tuple(factors)


class Scope(ABC):
    """The suppositions at a place in a proof, which include those of its `parent`.

    A line is derived in the outermost scope at whose samples it holds, so that others can reuse it.
    """

    def __init__(self, samples: Samples, parent: Self | None) -> None:
        self.samples = samples
        self.parent: Self | None = parent
        self.supposed: list[Line] = []
        self.lines: dict[Basic, Line] = {}
        self._rules: dict[Expr, Line | None] = {}

    @abstractmethod
    def show(self, formula: Basic) -> Line:
        """Return a line with this very formula, or raise Stuck if none is found."""

    @abstractmethod
    def where(self, formula: Basic, samples: Samples | None = None) -> "Scope":
        """Return the inner scope in which this formula is supposed too, perhaps at new samples."""

    @abstractmethod
    def between(self, x: Symbol, low: Expr, high: Expr) -> "Scope":
        """Return the inner scope in which a new symbol lies strictly between the ends."""

    def outward(self) -> Iterator[Self]:
        """Yield this scope, and then each one around it."""
        yield self
        if self.parent:
            yield from self.parent.outward()

    def apply(self, law: Line, *terms: Expr) -> Line:
        """Return a law with these terms for u and v, after showing its premises."""
        values = dict(zip((u, v), map(sympy.sympify, terms), strict=False))
        needed = [self.show(each) for each in sequents.premises(law, values)]
        return sequents.instance(law, values, needed)

    def normal(self, term: Expr) -> tuple[Expr, list[Line]]:
        """Return the term's normal form, and the equations that lead to it."""
        used = []

        def rule(call: Expr) -> Expr | None:
            if line := self._rule(call):
                used.append(line)
            return line.formula.rhs if line else None

        try:
            return rewritten(term, rule), used
        except ZeroDivisionError:
            raise Stuck from None

    def algebra(self, relation: Basic, factors: Sequence[tuple[Line, int]]) -> Line:
        """Derive a relation whose sides differ by a product of powers of terms of known sign."""
        stated = [relation, *(line.formula for line, _ in factors)]
        used = [line for each in stated for line in self.normal(sequents.gap(each))[1]]
        owed = sequents.nonzero(*stated, *(line.formula for line in used))
        using = [*used, *map(self.show, owed)]
        name = "a divisor is not 0" if isinstance(relation, sympy.Ne) else "by its factors"
        return found(sequents.by_algebra(name, relation, factors, using))

    def _rule(self, call: Expr) -> Line | None:
        """Return an equation that rewrites the call towards its normal form, if there is one."""
        if self.parent and (line := self.parent._known_rule(call)):
            return line
        if call not in self._rules:
            try:
                expand = {exp: self._exp, ln: self._ln}.get(call.func)
                line = expand(*call.args) if expand else self._min_or_max(call)
            except Stuck:
                return None
            self._rules[call] = line if line and isinstance(line.formula, Eq) else None
        return self._rules[call]

    def _known_rule(self, call: Expr) -> Line | None:
        return self._rules.get(call) or (self.parent._known_rule(call) if self.parent else None)

    def _min_or_max(self, call: Expr) -> Line | None:
        """Rewrite the min or max of two terms whose order is fixed."""
        for first, pair in ((True, call.args), (False, call.args[::-1])):
            if call.func in (minimum, maximum) and self.samples.holds(Ge(*pair, evaluate=False)):
                return self.apply(laws.min_or_max(call.func, first), *call.args)
        return None

    def _exp(self, argument: Expr) -> Line | None:
        """Rewrite exp: split off numbers and multiples of ln and W, and take whole powers out."""
        if argument == 0:
            return self.apply(trusted_fact(trusted.exp_zero))
        if argument.func == ln:
            return self.apply(trusted_fact(trusted.exp_ln), *argument.args)
        if argument.func == W:
            return self.apply(laws.exp_of_lambert(), *argument.args)
        quotient, product = fraction(argument), trusted_fact(trusted.exp_sum)
        if quotient.denom.is_ground:
            for term in Add.make_args(sympy.expand_mul(argument, deep=False)):
                scale, rest = term.as_coeff_Mul()
                plain = rest == 1 or (rest.func in (ln, W) and abs(scale.p) <= LARGEST_POWER)
                if plain and (others := cancelled(argument - term)) != 0:
                    return self.apply(product, term, others)
        scale, _ = factored(argument)
        if scale < 0:
            return self.apply(laws.exp_of_negative(), cancelled(-argument))
        if 1 < scale.p <= LARGEST_POWER:
            unit = cancelled(argument / scale.p)
            return self.apply(product, unit, cancelled(argument - unit))
        return None

    def _ln(self, argument: Expr) -> Line | None:
        """Rewrite ln: split a product into its positive factors."""
        if argument == 1:
            return self.apply(trusted_fact(trusted.ln_one))
        if argument.func == exp:
            return self.apply(trusted_fact(trusted.ln_inverts), *argument.args)
        if argument.func == W:
            return self.apply(laws.ln_of_lambert(), *argument.args)
        constant, factors = factored(argument)
        parts = [
            (factor if signs == {1} else -factor, power)
            for factor, power in factors
            if (signs := self.samples.signs(factor)) in ({1}, {-1})
        ]
        if constant and max(abs(constant.p), constant.q) < _LARGEST_FACTORED:
            parts += [(S(prime), power) for prime, power in sympy.factorrat(abs(constant)).items()]
        if not parts or any(abs(power) > 4 * LARGEST_POWER for _, power in parts):
            return None
        factor, power = parts[0]
        first = factor if power > 0 else 1 / factor
        if (rest := cancelled(Mul(argument, 1 / first))) != 1:
            return self.apply(trusted_fact(trusted.ln_product), first, rest)
        return None if power > 0 else self.apply(laws.ln_of_reciprocal(), factor)
