"""The ratios and fair windows of a constant price, ZCL, the baseline and ECT."""

from functools import cache

from sympy import And, Eq, Equivalent, Expr, Implies, Not, Or, S, log

from theory.kernel.language import W, between, exp, ln
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    accepts,
    earned,
    exp_positive,
    exp_sum,
    exp_zero,
    lambert,
    ln_increasing,
    ln_inverts,
    ln_one,
    ln_product,
    offered,
    packed,
    price,
    two_floods,
    u,
    used,
    v,
    window,
    x,
    z,
)
from theory.printed import L, U, alpha, beta, d, epsilon, r, theta
from theory.proofs.exponential_price import B, bound_for, curve_rises, has_shape, k, smooth_start
from theory.proofs.general_theorem import (
    ALG,
    DENSITIES,
    FEASIBLE,
    OPT,
    SMALL,
    competitive,
    fair_window,
    flat,
    flat_bound,
)
from theory.qualified import bounds, printed, shapes

# A constant price (Proposition 4.1), which is also the baseline and ECT at α = 1

CONSTANT_PRICE = Eq(price(u), d)


@cache
def constant_fairness() -> Theorem:
    p = Proof("A constant price is fair on [0, 1]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    return fair_window(p, S.Zero, S.One, d, p.assume("the price is d", CONSTANT_PRICE))


@cache
def constant_ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("The ratio of accepting whatever fits")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", FEASIBLE)
    p.assume("the price refuses nothing", d <= L)
    posted = p.assume("the price is d", CONSTANT_PRICE)
    share = p.use(flat_bound(), {flat: 1}, posted(u), posted(v))
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.GREEDY.share * OPT <= ALG, competitive(scale * bounds.GREEDY.limit)),
        share,
    )


@cache
def low_price_loses(scale: Expr = S.One) -> Theorem:
    p = Proof("A price of at most L is filled with L before U arrives")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the price refuses nothing", d <= L)
    p.assume("ε = 1/m, and the optimum is the flood of U", Eq(OPT, U))
    posted = p.assume("the price is d", CONSTANT_PRICE)
    filled = p.invariant(
        "no U fits once the flood of L is over",
        two_floods(L, 1, U),
        And(z <= 1, Eq(earned.now, L * z), Or(Eq(z, offered.now), z + epsilon > 1)),
        posted(z),
    )
    return p.qed("the ratio is at least θ", bounds.GREEDY.limit * ALG <= scale * OPT, filled)


@cache
def high_price_loses() -> Theorem:
    p = Proof("A price above L earns nothing from a flood of L")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the price refuses L", d > L)
    posted = p.assume("the price is d", CONSTANT_PRICE)
    empty = p.invariant("nothing is accepted", two_floods(L, 1, L), Eq(earned.now, 0), posted(z))
    return p.qed("the ratio is infinite", Eq(ALG, 0), empty)


@cache
def answer_depends_on_the_price() -> Theorem:
    p = Proof("In every window of length 1/2 or more, some item is accepted iff its density is ≥ d")
    p.assume("densities and weights", DENSITIES, epsilon > 0, between(L, d, U))
    p.assume("any such window", window >= 0, 2 * alpha >= 1, window + alpha <= 1)
    p.assume("ε = 1/(2m), and m - 1 items of density U came", Eq(offered.end + epsilon, S.Half))
    posted = p.assume("the price is d", CONSTANT_PRICE)
    filled = p.invariant(
        "all that fits is accepted",
        two_floods(U, 1, U),
        Or(Eq(z, offered.now), offered.now > 1),
        posted(z),
    )
    return p.qed(
        "the next item ends at 1/2, so p(2) is 1 for d = 2 and 0 for d = 5",
        And(
            between(window, used.end + epsilon, window + alpha),
            Equivalent(accepts(x, epsilon, used.end), x >= d),
        ),
        *(filled, posted(used.end)),
    )


# ZCL: its ratio, its fair window (Proposition 4.2), and where it is unfair

ZCL_PRICE = Eq(price(u), printed.zcl_price(u))


def know_r(p: Proof) -> Fact:
    """Have r ≥ 1 at hand."""
    facts = And(r >= 1, Equivalent(L < U, r > 1))
    return p.keep(p.step("r is at least 1", facts, ln_one, ln_increasing(1, theta)))


@cache
def zcl_shape() -> Theorem:
    p = Proof("ZCL's price")
    p.assume("densities", DENSITIES)
    posted = p.assume("ZCL's price", ZCL_PRICE)
    know_r(p)
    zcl = shapes.ZCL
    same = p.identity(
        "Φ is exponential", printed.zcl_price(u), zcl.curve(u), (L, U), exp_positive(1)
    )
    rises = smooth_start(p, zcl)
    crossing = p.step(
        "it passes L at 1/r",
        And(Implies(u <= 1 / r, price(u) <= L), Implies(u > 1 / r, price(u) > L)),
        *(posted, same, rises(u, 1 / r), rises(1 / r, u)),
    )
    return p.qed(
        "so it is flat, then exponential, with area U/r",
        And(has_shape(zcl, r), crossing.formula),
        *(posted, same, crossing, exp_zero),
    )


@cache
def zcl_ratio(scale: Expr = S.One, knapsacks: int = 1) -> Theorem:
    p = Proof("ZCL's ratio" + (f" against {knapsacks} knapsacks" if knapsacks > 1 else ""))
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", packed.end <= knapsacks)
    p.assume("ZCL's price", ZCL_PRICE)
    know_r(p)
    limit = scale * bounds.ZCL.limit
    bound = bound_for(p, shapes.ZCL, limit, p.use(zcl_shape(), {}), knapsacks)
    value = knapsacks * ALG
    return p.qed(
        "at finite weights, and in the limit",
        And(ALG >= 0, value >= bounds.ZCL.share * OPT, competitive(limit, value)),
        bound,
    )


@cache
def zcl_fairness() -> Theorem:
    p = Proof("ZCL is fair on [0, 1/r]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    p.assume("ZCL's price", ZCL_PRICE)
    know_r(p)
    return fair_window(p, S.Zero, 1 / r, L, p.use(zcl_shape(), {}))


@cache
def zcl_unfairness() -> Theorem:
    p = Proof("In a flood of L, ZCL takes the first item and refuses a later one that fits")
    p.assume("densities", L > 0, L < U)
    p.assume("small weights", epsilon > 0, 1 / r + 2 * epsilon <= 1, r > 0)
    p.assume("the flood has passed 1/r", offered.end > 1 / r)
    p.assume("ZCL's price", ZCL_PRICE)
    curve = p.use(zcl_shape(), {})
    flooded = p.invariant(
        "everything is accepted until 1/r is passed, and then nothing",
        two_floods(L, 1, L),
        And(between(0, z, 1 / r + epsilon), Or(Eq(z, offered.now), z > 1 / r)),
        curve(z),
    )
    end = used.end
    return p.qed(
        "the same item gets both answers",
        And(accepts(L, epsilon, S.Zero), end + epsilon <= 1, Not(accepts(L, epsilon, end))),
        *(flooded, curve(0), curve(end)),
    )


# The baseline (Theorem 4.3), for α < 1. At α = 1 it is the constant price L.

ALPHA_RANGE = And(alpha > 0, alpha * r >= 1, alpha < 1)


def _assume_the_baseline(p: Proof) -> Fact:
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", ALPHA_RANGE)
    posted = p.assume("the baseline's price", Eq(price(u), printed.baseline_price(u)))
    know_r(p)
    p.keep(p.step("the stretch is defined", And(log(theta) > 0, printed.ell < 1, L < U)))
    return posted


@cache
def baseline_shape() -> Theorem:
    p = Proof("The baseline's price")
    posted, baseline = _assume_the_baseline(p), shapes.BASELINE
    same = p.identity(
        "it is exponential", printed.baseline_price(u), baseline.curve(u), (L, U), exp_positive(1)
    )
    rises = smooth_start(p, baseline)
    area = alpha * L + (U - L) / baseline.rate
    closed = p.step("the whole area", Eq(baseline.area(S.One), area), exp_zero)
    positive = p.step("it is positive", area > 0)
    printed_ratio = p.identity("the printed ratio is U over it", printed.baseline_ratio, U / area)
    crossing = p.step(
        "it passes L at α",
        And(Implies(u <= alpha, price(u) <= L), Implies(u > alpha, price(u) > L)),
        *(posted, same, rises(u, alpha), rises(alpha, u)),
    )
    return p.qed(
        "so it is flat, then exponential, and α ≥ 1/r keeps the worst point at the end",
        And(has_shape(baseline, printed.baseline_ratio), crossing.formula),
        *(posted, same, crossing, closed, positive, printed_ratio),
    )


@cache
def baseline_ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("The baseline's ratio")
    p.assume("weights", SMALL)
    p.assume("the packing fits", FEASIBLE)
    _assume_the_baseline(p)
    limit = scale * bounds.BASELINE.limit
    bound = bound_for(p, shapes.BASELINE, limit, p.use(baseline_shape(), {}))
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.BASELINE.share * OPT <= ALG, competitive(limit)),
        bound,
    )


@cache
def baseline_fairness() -> Theorem:
    p = Proof("The baseline is fair on [0, α]")
    p.assume("weights", epsilon > 0)
    _assume_the_baseline(p)
    return fair_window(p, S.Zero, alpha, L, p.use(baseline_shape(), {}))


# ECT (Theorem 4.6), for α < 1. At α = 1 it is the constant price L.

BETA = Eq(beta, printed.ect_ratio)
ECT_PRICE = Eq(price(u), printed.ect_price(u))
_rest = beta * (1 - alpha)
BETA_SOLVES = And(alpha * beta >= 1, Eq(ln(alpha * beta) + _rest, ln(theta)))


@cache
def about_beta() -> Theorem:
    p = Proof("The equation of β")
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", ALPHA_RANGE)
    p.assume("β, as printed", BETA)
    argument = theta * (1 - alpha) / alpha
    cleared = p.step("clear the denominator", And(argument > 0, Eq(W(argument), _rest)))
    solves = p.step(
        "W inverts x·exp(x)",
        And(beta > 0, Eq(alpha * beta * exp(_rest), theta)),
        *(cleared, lambert(argument), exp_positive(_rest)),
    )
    logs = p.step(
        "take logarithms",
        Eq(ln(alpha * beta) + _rest, ln(theta)),
        *(solves, ln_product(alpha * beta, exp(_rest)), ln_inverts(_rest), exp_positive(_rest)),
    )
    return p.qed(
        "α·β < 1 would give α·r < 1",
        And(solves.formula, BETA_SOLVES),
        *(solves, logs, ln_increasing(alpha * beta, 1), ln_one),
    )


@cache
def ect_ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("ECT's ratio")
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", ALPHA_RANGE)
    p.assume("β, as printed", BETA)
    p.assume("weights", SMALL)
    p.assume("the packing fits", FEASIBLE)
    posted, ect = p.assume("ECT's price", ECT_PRICE), shapes.ECT
    equation = p.use(about_beta(), {})
    p.keep(
        p.step(
            "the price jumps to β times the area so far",
            And(beta > 0, alpha * beta >= 1, Eq(ect.curve(alpha), beta * alpha * L)),
            *(equation, exp_sum(_rest, beta * (alpha - 1)), exp_zero),
        )
    )
    rises = p.use(curve_rises(), {k: beta, B: 1})
    shaped = p.step(
        "so it is flat, then exponential, with area U/β",
        has_shape(ect, beta),
        *(posted, rises(alpha, u), exp_zero),
    )
    limit = scale * bounds.ECT.limit
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.ECT.share * OPT <= ALG, competitive(limit)),
        bound_for(p, ect, limit, shaped),
    )


@cache
def ect_fairness() -> Theorem:
    p = Proof("ECT is fair on [0, α]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    p.assume("α is in (0, 1]", alpha > 0, alpha <= 1)
    return fair_window(p, S.Zero, alpha, L, p.assume("ECT's price", ECT_PRICE))
