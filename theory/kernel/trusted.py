"""The trusted base: all that the proofs take for granted, beside their printed assumptions.

Each fact and each model is also checked as a property, the models against the real simulator.
"""

from dataclasses import replace
from typing import Any

from sympy import And, Basic, Eq, Equivalent, Expr, Function, Implies, Integral, Or, Piecewise
from sympy import Rational as Q

from theory.kernel.language import W, between, constants, exp, freeze, ln, maximum, variables
from theory.kernel.records import Fact, Model, Tally
from theory.printed import L, U, alpha, d, epsilon
from theory.qualified import printed

RULES = (
    "induction on the moves of a run",
    "expectation is linear and monotone",
    "a bound that holds for every small ε or large n passes to the limit",
    "z3, SymPy, Arb and the kernel that calls them",
)

# Facts about exp, ln and Lambert's W. Outside their domains nothing is assumed.

u, v = variables("u v")


def _fact(name: str, formula: Basic) -> Fact:
    return Fact(freeze(formula), name)


exp_zero = _fact("exp at 0", Eq(exp(0), 1))
exp_positive = _fact("exp is positive", exp(u) > 0)
exp_sum = _fact("exp of a sum", Eq(exp(u + v), exp(u) * exp(v)))
exp_increasing = _fact("exp increases", Implies(u < v, exp(u) < exp(v)))
exp_convex = _fact("exp is convex", exp(v) >= exp(u) * (1 + v - u))
ln_inverts = _fact("ln inverts exp", Eq(ln(exp(u)), u))
exp_ln = _fact("exp inverts ln", Implies(u > 0, Eq(exp(ln(u)), u)))
ln_one = _fact("ln at 1", Eq(ln(1), 0))
ln_product = _fact("ln of a product", Implies((u > 0) & (v > 0), Eq(ln(u * v), ln(u) + ln(v))))
ln_increasing = _fact("ln increases", Implies((u > 0) & (u < v), ln(u) < ln(v)))
ln_concave = _fact("ln is concave", Implies((u > 0) & (v > 0), u * (ln(v) - ln(u)) <= v - u))
lambert = _fact("Lambert's W", Implies(u >= 0, Eq(W(u) * exp(W(u)), u)))

FACTS = (
    *(exp_zero, exp_positive, exp_sum, exp_increasing, exp_convex, exp_ln),
    *(ln_inverts, ln_one, ln_product, ln_increasing, ln_concave, lambert),
)

# Models of a run. A move's inputs are Variables: an item has density x and weight w, the
# optimum takes a share s of it, and t is 1 if the algorithm accepts it and 0 if not.

x, w, s, t = variables("x w s t")
price = Function("price", real=True)


def _tally(now: str, end: str | None = None) -> Tally:
    return Tally(*variables(now), *constants(end or f"{now}_T"))


def _model(name: str, meaning: str, rule: Basic, *update: tuple[Tally, Expr]) -> Model:
    """Return a model in which every tally starts at 0."""
    start = And(*(Eq(tally.now, 0) for tally, _ in update))
    moves = tuple((tally, freeze(after)) for tally, after in update)
    return Model(name, meaning, start, freeze(rule), moves)


def _when(condition: Basic, amount: Any) -> Expr:
    return Piecewise((amount, condition), (0, True))


def accepts(density: Any, weight: Any, utilization: Any, posted: Any = price) -> Basic:
    """Return the condition under which a threshold algorithm accepts an item."""
    return And(density >= posted(utilization), utilization + weight <= 1)


def _answer(yes: Basic) -> Basic:
    """Return the condition that t is 1 if `yes` holds, and 0 if not."""
    return And(Or(Eq(t, 0), Eq(t, 1)), Equivalent(Eq(t, 1), yes))


used, earned = _tally("z"), _tally("A", "ALG")
best, packed, offered = _tally("O", "OPT"), _tally("K"), _tally("N")
z = used.now
_ITEM = And(between(L, x, U), w > 0, w <= epsilon, between(0, s, 1))
_PACKING = ((best, best.now + s * x * w), (packed, packed.now + s * w))


def threshold_run(
    *tallies: tuple[Tally, Expr], posted: Any = price, variant: str = "", note: str = ""
) -> Model:
    """Return the model of a threshold algorithm's run, with any further tallies."""
    model = _model(
        "a threshold run",
        "An item is accepted (t = 1) iff it fits and its density x meets the price. z is the "
        "utilization and A the value earned. O and K are the value and weight of any packing, "
        "which takes a share s of each item." + note,
        And(_ITEM, _answer(accepts(x, w, z, posted))),
        (used, z + t * w),
        (earned, earned.now + t * x * w),
        *_PACKING,
        *tallies,
    )
    return replace(model, name=model.name + variant)


dense, sparse = _tally("H"), _tally("Y")
_SPLIT = (
    (dense, dense.now + _when(x >= d, s * x * w)),
    (sparse, sparse.now + _when(x <= d, s * x * w)),
)
_SPLIT_NOTE = " H and Y are the packing's value at densities ≥ d and ≤ d."

PREDICTED_RUN = threshold_run(*_SPLIT, variant=" with a prediction", note=_SPLIT_NOTE)


def correct_prediction(quantile: Any) -> Basic:
    """Return Definition 4.9: d is the largest density at which ρ reaches the quantile."""
    return And(dense.end >= quantile * best.end, best.end - sparse.end <= quantile * best.end)


def draw_integral(top: Any, below: Any = 1, above: Any = lambda _: 1) -> Expr:
    """Return the integral over ZCL-Randomized's draws in [0, top], weighted below and above L."""
    (phi,) = constants("phi")
    return Integral(below * printed.draw_density_below, (phi, 0, L)) + Integral(
        above(phi) * printed.draw_density_above(phi), (phi, L, top)
    )


toll, mean_toll = _tally("M"), _tally("Mean")
(MEAN,) = constants("E[ALG]")
_DRAWN_PRICE = threshold_run(
    (toll, toll.now + _when(x >= d, s * w * maximum(L, d))),
    (mean_toll, mean_toll.now + s * w * draw_integral(x, L, lambda phi: phi)),
    posted=lambda _: d,
    variant=" at a drawn price",
    note=" The price d is ZCL-Randomized's draw. M is what the packing's items of density ≥ d "
    "would pay at that price, and Mean is the expectation of M. The draw does not change the "
    "packing.",
)
DRAWN_RUN = replace(
    _DRAWN_PRICE,
    draw=d,
    means=((earned.end, MEAN), (toll.end, mean_toll.end), (packed.end, packed.end)),
)


_FLOODS = _first, _length, _second = constants("first length second")
_OFFERS = threshold_run(
    (offered, offered.now + w),
    variant=" on two floods",
    note=" N is the weight offered so far, which sets the density.",
)
_density = Piecewise((_first, offered.now + epsilon <= _length), (_second, True))
_TWO_FLOODS = replace(_OFFERS, rule=freeze(And(_OFFERS.rule, Eq(w, epsilon), Eq(x, _density))))


def two_floods(first: Any, length: Any, second: Any) -> Model:
    """Return a threshold run on weights ε: density `first` up to total `length`, then `second`."""
    return _TWO_FLOODS.with_values(dict(zip(_FLOODS, (first, length, second), strict=True)))


p, chosen = constants("p J")
count, mean_used, full = _tally("n"), _tally("Z"), _tally("f")
(fuller,) = variables("f'")

TIF_FLOOD = _model(
    "a flood under TIF",
    "Equal items of weight ε arrive, and each is accepted with probability p. After n of them "
    "the expected utilization is Z, which cannot pass 1.",
    mean_used.now + p * epsilon <= 1,
    (count, count.now + 1),
    (mean_used, mean_used.now + p * epsilon),
)

FAIR_FLOOD = _model(
    "a flood under 1-CTIF",
    "Equal items of weight ε = 1/m arrive, and each is accepted with probability p given that it "
    "fits. After n of them the knapsack is full with probability f, which cannot fall, and the "
    "expected utilization is Z, which cannot pass 1.",
    And(between(full.now, fuller, 1), mean_used.now + p * (1 - full.now) * epsilon <= 1),
    (count, count.now + 1),
    (mean_used, mean_used.now + p * (1 - full.now) * epsilon),
    (full, fuller),
)

ONE_INDEX_RUN = _model(
    "a run that takes one index",
    "Item number n, counted from 0, is accepted iff n = J and it fits.",
    And(w > 0, w <= 1, _answer(And(Eq(count.now, chosen), z + w <= 1))),
    (count, count.now + 1),
    (used, z + t * w),
)

c, q, window = constants("c q a")
rung, biggest = _tally("X"), _tally("B")
(y,) = variables("y")

LADDER = replace(
    _model(
        "a ladder",
        "Densities rise from L by factors of at most q, with a knapsack's worth at each. "
        "Any algorithm buys some weight y, in expectation, at the next density x. The input "
        "may stop there with OPT = x, so a c-competitive one has c·A ≥ x. X is the density "
        "reached and B the largest purchase.",
        And(between(rung.now, x, q * rung.now), y >= 0, c * (earned.now + x * y) >= x),
        (used, z + y),
        (earned, earned.now + x * y),
        (rung, x),
        (biggest, maximum(biggest.now, y)),
    ),
    start=And(Eq(rung.now, L), Eq(earned.now, L * z), Eq(biggest.now, z), c * earned.now >= L),
)

bought, owed, entered = _tally("b"), _tally("D"), _tally("e")
(climb,) = variables("m")
_inside = between(window, z + epsilon, window + alpha)
_enters = And(Eq(entered.now, 0), Eq(t, 1), _inside)

LADDER_ITEMS = _model(
    "a ladder, item by item",
    "The same ladder with weights ε, against a deterministic algorithm that is fair on "
    "[a, a + α]. A move is one item, or (m = 1) a climb to the next density; b is the purchase "
    "since the last climb. When the algorithm first accepts an item that ends in the window "
    "(e = 1), the adversary repeats that item for a further weight D = 1 before it climbs. By "
    "fairness, each repeat that ends in the window is accepted.",
    And(
        Or(Eq(t, 0), And(Eq(t, 1), z + epsilon <= 1)),
        Or(Eq(climb, 0), And(Eq(climb, 1), Eq(t, 0), owed.now <= 0)),
        Implies(And(owed.now > 0, _inside), Eq(t, 1)),
    ),
    (used, z + t * epsilon),
    (bought, _when(Eq(climb, 0), bought.now + t * epsilon)),
    (biggest, maximum(biggest.now, bought.now + t * epsilon)),
    (owed, Piecewise((1, _enters), (maximum(0, owed.now - epsilon), True))),
    (entered, Piecewise((1, _enters), (entered.now, True))),
)

ONE_RUN = frozenset({LADDER.name, LADDER_ITEMS.name})
"""The only two models with different rules that describe one run, and so may share their ends."""

LOW_ROOM, MIDDLE_ROOM, HIGH_ROOM, MARKUP = Q(1, 5), Q(11, 20), Q(1, 4), Q(21, 20)
high_used, high_earned, middle_used, middle_earned = map(_tally, ("h", "Ah", "m", "Am"))
richest, sparse_weight, left_weight, left_value = map(_tally, ("R", "Ky", "Kx", "Ox"))
_high = And(x >= MARKUP * d, high_used.now + w <= HIGH_ROOM)
_middle = And(x >= d, ~_high, middle_used.now + w <= MIDDLE_ROOM)

COMPARTMENTS = _model(
    "a run of the upper compartments",
    "An item of density ≥ 1.05·d goes to the high compartment (utilization h, value Ah) if it "
    "fits; any other of density ≥ d to the middle one (m, Am) if it fits. O and K are the value "
    "and weight of a packing." + _SPLIT_NOTE + " R is its value at densities ≥ 1.05·d, and Ky "
    "its weight at densities ≤ d. It leaves out a weight Kx, worth Ox, of the high compartment.",
    _ITEM,
    (high_used, high_used.now + _when(_high, w)),
    (high_earned, high_earned.now + _when(_high, x * w)),
    (middle_used, middle_used.now + _when(_middle, w)),
    (middle_earned, middle_earned.now + _when(_middle, x * w)),
    *_PACKING,
    *_SPLIT,
    (richest, richest.now + _when(x >= MARKUP * d, s * x * w)),
    (sparse_weight, sparse_weight.now + _when(x <= d, s * w)),
    (left_weight, left_weight.now + _when(_high, (1 - s) * w)),
    (left_value, left_value.now + _when(_high, (1 - s) * x * w)),
)

EXCHANGE = Implies(
    sparse_weight.end >= left_weight.end, left_value.end <= d * (left_weight.end + epsilon)
)
"""An optimum gains nothing by dropping items of density ≤ d to make room for those it left out."""

MODELS = (
    *(threshold_run(), PREDICTED_RUN, DRAWN_RUN, _TWO_FLOODS, TIF_FLOOD, FAIR_FLOOD),
    *(ONE_INDEX_RUN, LADDER, LADDER_ITEMS, COMPARTMENTS),
)
