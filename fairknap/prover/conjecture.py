"""What is claimed of a price curve, as formulas.

The symbols are z, L, θ and the code's parameters. U is written as L·θ. No symbol carries an
assumption beyond being real: all that is known of one is its range.
"""

from dataclasses import dataclass

from sympy import Basic, Eq, Expr, Rel, S, Symbol, default_sort_key, symbols

from theory.roots import Root

z, L, theta = symbols("z L theta", real=True)


@dataclass(frozen=True)
class Range:
    """The values of one parameter. The ends may mention earlier parameters, or be infinite.

    `has_low` and `has_high` say whether each end belongs to the range. If there is a `floor`, the
    values must also be strictly above it, even where `low` is not. If there is a `root`, they must
    also solve its equation.
    """

    symbol: Symbol
    low: Expr
    high: Expr
    has_low: bool = True
    has_high: bool = True
    floor: Expr | None = None
    root: Root | None = None

    @property
    def root_conditions(self) -> tuple[Basic, ...]:
        """What the root's equation needs of the parameter, and then the equation itself."""
        if self.root is None:
            return ()
        named = {self.root.unknown: self.symbol}
        equation = Eq(self.root.equation.xreplace(named), 0, evaluate=False)
        return (*(need.xreplace(named) for need in self.root.needs), equation)

    @property
    def conditions(self) -> tuple[Basic, ...]:
        """The relations that hold just when the parameter is in the range."""
        above = self.symbol >= self.low if self.has_low else self.symbol > self.low
        below = self.symbol <= self.high if self.has_high else self.symbol < self.high
        above_floor = S.true if self.floor is None else self.symbol > self.floor
        found = (above_floor, above, below, *self.root_conditions)
        return tuple(each for each in found if each is not S.true)


@dataclass(frozen=True)
class Branch:
    """One way through the code: where all of `conditions` hold, the price is `price`.

    `needs` is what must hold for the code to get through this way without an error, such as a
    divisor that is not 0. It is kept apart because SymPy may cancel the term that it is about.
    A way on which the code raises has no price, and must be shown never to be taken.
    `roots` are those that the code solves for on this way. They must exist, even if unused.
    """

    conditions: tuple[Basic, ...]
    price: Expr | None
    needs: tuple[Basic, ...] = ()
    roots: tuple[Root, ...] = ()


@dataclass(frozen=True)
class Conjecture:
    """In the limit of small weights, for all parameters in `ranges`, the curve has a ratio of at
    most `ratio` and a fair window of length `alpha`. Either may be left unclaimed.

    The branches exclude each other and cover every case. `min`, `max` and `abs` are branches too.
    `ranges` has L, θ and then every other symbol but z, each after those that it mentions.
    `needs` has, for "ratio", "alpha" and "salvage", what must hold for it to have a value as it was
    written, before SymPy cancelled anything.
    """

    branches: tuple[Branch, ...]
    ranges: tuple[Range, ...]
    salvage: Expr = S.Zero
    ratio: Expr | None = None
    alpha: Expr | None = None
    needs: tuple[tuple[str, Basic], ...] = ()

    @property
    def relations(self) -> list[Basic]:
        """The comparisons that the branches' conditions are made of, in a fixed order."""
        conditions = [each for branch in self.branches for each in branch.conditions]
        return sorted(set().union(*(each.atoms(Rel) for each in conditions)), key=default_sort_key)
