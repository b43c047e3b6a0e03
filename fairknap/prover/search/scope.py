"""Terms in normal form under suppositions: rational functions of few calls of exp, ln and W."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Self

import flint
import sympy
from sympy import Add, Basic, Eq, Expr, Ge, Gt, Mul, Rational, S, Symbol

from fairknap.prover.search import facts
from fairknap.prover.search.facts import trusted_fact
from fairknap.prover.search.samples import Samples
from theory.algebra import cancelled, fraction, rewritten
from theory.kernel import sequents, trusted
from theory.kernel.language import W, exp, ln, maximum, minimum
from theory.kernel.sequents import Line
from theory.kernel.trusted import u, v

LARGEST_POWER = 12
_LARGEST_FACTORED = 1000


class Stuck(Exception):
    """This way to a goal has failed."""


def above(term: Expr, strict: bool, other: Expr = S.Zero) -> Basic:
    return (Gt if strict else Ge)(term, other, evaluate=False)


def ordered(terms: set[Expr]) -> list[Expr]:
    return sorted(terms, key=sympy.default_sort_key)


@lru_cache(maxsize=4096)
def factored(term: Expr) -> tuple[Rational, tuple[tuple[Expr, int], ...]]:
    """A constant, and irreducible polynomials with their powers, whose product is the term."""
    quotient, constant, factors = fraction(term), S.One, []
    ring = quotient.field.ring
    context = flint.fmpz_mpoly_ctx.get(("x", ring.ngens), "lex")
    for polynomial, side in ((quotient.numer, 1), (quotient.denom, -1)):
        content, parts = context.from_dict({m: int(c) for m, c in polynomial.items()}).factor()
        constant *= Rational(int(content)) ** side
        for part, power in parts:
            terms = {tuple(map(int, m)): int(c) for m, c in part.to_dict().items()}
            factors.append((ring.from_dict(terms).as_expr(), side * int(power)))
    return constant, tuple(factors)


class Scope(ABC):
    """What is supposed at a place in a proof. A line is derived as far out as it seems to hold."""

    def __init__(self, samples: Samples, parent: Self | None) -> None:
        self.samples = samples
        self.parent: Self | None = parent
        self.supposed: list[Line] = []
        self.lines: dict[Basic, Line] = {}
        self._rules: dict[Expr, Line | None] = {}

    @abstractmethod
    def show(self, formula: Basic) -> Line:
        """A line with this very formula. Raises Stuck if none is found."""

    @abstractmethod
    def where(self, formula: Basic) -> "Scope":
        """The scope in which this is supposed too."""

    @abstractmethod
    def between(self, x: Symbol, low: Expr, high: Expr) -> "Scope":
        """The scope in which a new symbol lies strictly between the ends."""

    def outward(self) -> Iterator[Self]:
        yield self
        if self.parent:
            yield from self.parent.outward()

    def apply(self, law: Line, *terms: Expr) -> Line:
        values = dict(zip((u, v), map(sympy.sympify, terms), strict=False))
        needed = [self.show(each) for each in sequents.premises(law, values)]
        return sequents.instance(law, values, needed)

    def normal(self, term: Expr) -> tuple[Expr, list[Line]]:
        """The normal form, and the equations that lead to it."""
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
        stated = [relation, *(line.formula for line, _ in factors)]
        used = [line for each in stated for line in self.normal(sequents.gap(each))[1]]
        owed = sequents.nonzero(*stated, *(line.formula for line in used))
        using = [*used, *map(self.show, owed)]
        name = "a divisor is not 0" if isinstance(relation, sympy.Ne) else "by its factors"
        return found(sequents.by_algebra(name, relation, factors, using))

    def _rule(self, call: Expr) -> Line | None:
        if self.parent and (line := self.parent._known_rule(call)):
            return line
        if call not in self._rules:
            try:
                expand = {exp: self._exp, ln: self._ln}.get(call.func)
                line = expand(*call.args) if expand else self._pick(call)
            except Stuck:
                return None
            self._rules[call] = line if line and isinstance(line.formula, Eq) else None
        return self._rules[call]

    def _known_rule(self, call: Expr) -> Line | None:
        return self._rules.get(call) or (self.parent._known_rule(call) if self.parent else None)

    def _pick(self, call: Expr) -> Line | None:
        """The min or max of two terms whose order is fixed."""
        for first, pair in ((True, call.args), (False, call.args[::-1])):
            if call.func in (minimum, maximum) and self.samples.holds(Ge(*pair, evaluate=False)):
                return self.apply(facts.pick(call.func, first), *call.args)
        return None

    def _exp(self, argument: Expr) -> Line | None:
        """Split off numbers and multiples of ln and W, and take whole powers out."""
        if argument == 0:
            return self.apply(trusted_fact(trusted.exp_zero))
        if argument.func == ln:
            return self.apply(trusted_fact(trusted.exp_ln), *argument.args)
        if argument.func == W:
            return self.apply(facts.exp_of_lambert(), *argument.args)
        quotient, product = fraction(argument), trusted_fact(trusted.exp_sum)
        if quotient.denom.is_ground:
            for term in Add.make_args(sympy.expand_mul(argument, deep=False)):
                scale, rest = term.as_coeff_Mul()
                plain = rest == 1 or (rest.func in (ln, W) and abs(scale.p) <= LARGEST_POWER)
                if plain and (others := cancelled(argument - term)) != 0:
                    return self.apply(product, term, others)
        scale, _ = factored(argument)
        if scale < 0:
            return self.apply(facts.exp_of_negative(), cancelled(-argument))
        if 1 < scale.p <= LARGEST_POWER:
            unit = cancelled(argument / scale.p)
            return self.apply(product, unit, cancelled(argument - unit))
        return None

    def _ln(self, argument: Expr) -> Line | None:
        """Split a product into its positive factors."""
        if argument == 1:
            return self.apply(trusted_fact(trusted.ln_one))
        if argument.func == exp:
            return self.apply(trusted_fact(trusted.ln_inverts), *argument.args)
        if argument.func == W:
            return self.apply(facts.ln_of_lambert(), *argument.args)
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
        return None if power > 0 else self.apply(facts.ln_of_reciprocal(), factor)


def found(line: Line | None) -> Line:
    if line is None:
        raise Stuck
    return line
