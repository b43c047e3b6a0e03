"""LA-ECT with a prediction that is right (Theorem 4.11), for any quantile."""

from functools import cache

from sympy import And, Eq, Expr, Implies, Lambda, Or, S

from theory.bounds import reach
from theory.kernel.language import between, constants, freeze, maximum, minimum, substitute
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    PREDICTED_RUN,
    best,
    correct_prediction,
    dense,
    earned,
    offered,
    packed,
    price,
    sparse,
    two_floods,
    u,
    used,
    w,
    z,
)
from theory.printed import L, U, d, epsilon, gamma, kappa
from theory.proofs import deterministic, exponential_price, la_ect
from theory.proofs.exponential_price import F, cut, level
from theory.proofs.general_theorem import (
    ALG,
    DENSITIES,
    FEASIBLE,
    OPT,
    G,
    competitive,
    potential_is_earned,
    psi,
)
from theory.qualified import bounds, shapes

quantile, edge, D = constants("sigma e D")
_LEVEL = Lambda(u, maximum(L, price(u)))


@cache
def dichotomy() -> Theorem:
    p = Proof("Either the dense items are all taken, or the plateau is used up")
    p.assume("densities and weights", DENSITIES, epsilon > 0, d > 0)
    p.assume("the packing fits", FEASIBLE)
    p.assume("d is right for the quantile σ", correct_prediction(quantile), between(0, quantile, 1))
    p.assume(
        "a run that gets near e has earned nearly D·d",
        edge <= 1,
        Implies(used.end + epsilon > edge, d * (D - 2 * epsilon) <= ALG),
    )
    cheap = p.assume("the price is at most d up to e", Implies(u <= edge, price(u) <= d))
    kept = p.invariant(
        "a density ≥ d is refused only near e",
        PREDICTED_RUN,
        And(earned.now >= 0, Or(dense.now <= earned.now, z + epsilon > edge)),
        cheap(z),
    )
    capped = p.invariant(
        "the sparse part is worth at most d",
        PREDICTED_RUN,
        And(sparse.now <= d * packed.now, best.now >= 0),
    )
    small = p.step("so the optimum is small", (1 - quantile) * OPT <= d, capped)
    return p.qed(
        "take the worse case",
        And(OPT >= 0, bounds.consistent_share(quantile, D) * OPT <= ALG),
        *(kept, capped, small),
    )


@cache
def plateau_is_paid_for() -> Theorem:
    p = Proof("Near the end of its plateau, LA-ECT has earned nearly D·d")
    p.assume("weights", epsilon > 0)
    la_ect.assume_la_ect(p)
    shape, shaped = shapes.LA_ECT, p.use(la_ect.shape(), {})
    exponential, levels, area = definitions = exponential_price.name_the_shape(p, shape)
    rectangles = p.use(
        exponential_price.area_lemma(), exponential_price.values_of(shape), shaped, *definitions
    )
    p.keep(p.step("κ is not negative", kappa >= 0, shaped))
    at_kappa = p.step(
        "the level and the area at κ",
        And(Eq(level(kappa), d), Eq(F(kappa), d * (reach - gamma))),
        shaped(0),
        *(levels(kappa), area(kappa), exponential(kappa), exponential(shape.flat)),
    )
    posted = p.step(
        "the price is the level",
        Implies(between(0, u, 1), Eq(_LEVEL(u), level(cut(u)))),
        *(shaped, levels(cut(u)), exponential(cut(u))),
    )

    def before(place: Expr) -> Expr:
        return minimum(place - epsilon, kappa)

    potential = p.define(
        "a potential that stops rising faster at the plateau",
        G(u),
        F(before(u)) + epsilon * L + d * maximum(0, u - epsilon - kappa),
    )
    growth = p.step(
        "an item pays at least the level of ε before its end",
        Implies(And(u >= 0, w > 0, w <= epsilon, u + w <= 1), G(u + w) - G(u) <= w * _LEVEL(u)),
        *(potential(u), potential(u + w), posted, at_kappa),
        rectangles(before(u), before(u + w)),
        rectangles(before(u + w), cut(u)),
        rectangles(kappa, cut(u)),
    )
    start = p.step("G starts at 0", Eq(G(0), 0), potential(0), rectangles(before(S.Zero), kappa))
    paid = p.use(potential_is_earned(), {psi: _LEVEL}, start, growth)
    return p.qed(
        "the plateau adds γ·d to the area at κ",
        Implies(used.end + epsilon > la_ect.plateau_end, d * (reach - 2 * epsilon) <= ALG),
        *(paid, potential(used.end), at_kappa, rectangles(before(used.end), kappa)),
    )


def _quantile_and_bound(better: bool) -> tuple[Expr, bounds.Bound]:
    if better:
        return bounds.better_quantile, bounds.BETTER_CONSISTENCY
    return gamma / 2, bounds.CONSISTENCY


@cache
def consistency(scale: Expr = S.One, *, better: bool = False) -> Theorem:
    asked, bound = _quantile_and_bound(better)
    p = Proof("LA-ECT's consistency" + " with the better quantile" * better)
    p.assume("weights", epsilon > 0)
    p.assume("the packing fits", FEASIBLE)
    p.assume("the prediction is right", correct_prediction(asked), asked > 0)
    la_ect.assume_la_ect(p)
    p.keep(p.step("D is between γ and 1", And(reach > 0, between(gamma, reach, 1))))
    share = p.use(
        dichotomy(),
        {quantile: asked, edge: la_ect.plateau_end, D: reach},
        p.use(la_ect.landmarks(), {})(u, u),
        p.use(plateau_is_paid_for(), {}),
    )
    limit = scale * bound.limit
    near = p.step(
        "the share is within 2ε of its limit", 1 - 2 * limit * epsilon <= limit * bound.share
    )
    return p.qed(
        "at finite weights, and in the limit",
        And(bound.share * OPT <= ALG, competitive(limit)),
        *(share, near),
    )


@cache
def consistency_with_full_trust(scale: Expr = S.One, *, better: bool = False) -> Theorem:
    asked, bound = _quantile_and_bound(better)
    asked, limit, share = (
        substitute(freeze(term), {gamma: S.One}) for term in (asked, bound.limit, bound.share)
    )
    p = Proof("LA-ECT's consistency at γ = 1")
    p.assume("densities and weights", DENSITIES, epsilon > 0, between(L, d, U))
    p.assume("the packing fits", FEASIBLE)
    p.assume("the prediction is right", correct_prediction(asked))
    posted = p.assume("the price is d", deterministic.CONSTANT_PRICE)
    paid = p.use(potential_is_earned(), {psi: _LEVEL, G: Lambda(u, d * u)}, posted)
    return p.qed(
        "at finite weights, and in the limit",
        And(share * OPT <= ALG, competitive(scale * limit)),
        p.use(dichotomy(), {quantile: asked, edge: 1, D: 1}, posted, paid),
    )


(_length,) = constants("l")
_least = maximum(gamma / 2, shapes.LA_ECT.flat)


@cache
def worst_right_prediction() -> Theorem:
    """Prove that the ratio tends to 1/max(γ/2, (1 - γ)/r) as d → L and ε → 0."""
    p = Proof("A few items of density d shut out a flood of L")
    p.assume(
        "the dense items end just past the larger of γ/2 and e",
        Eq(_length, maximum(gamma / 2, edge) + epsilon),
    )
    p.assume("densities and weights", L > 0, d > L, d <= U, epsilon > 0, gamma > 0, _length <= 1)
    p.assume("they have all arrived", offered.end >= 1)
    p.assume(
        "ε = 1/m, so the optimum is the m densest items: all of density d, and L for the rest",
        Eq(OPT, d * used.end + L * (1 - used.end)),
    )
    passes = p.assume(
        "the price is above L past e, and at most d for those items",
        Implies(u > edge, price(u) > L),
        Implies(u + epsilon <= _length, price(u) <= d),
    )
    over = And(z + epsilon > _length, offered.now + epsilon > _length)
    shut = p.invariant(
        "every d is accepted, and no L",
        two_floods(d, _length, L),
        And(z <= _length, Eq(earned.now, d * z), Or(Eq(z, offered.now), over)),
        passes(z),
    )
    return p.qed(
        "d is the right prediction, and little is earned",
        And(gamma / 2 * OPT <= ALG, OPT >= L, d * _length >= ALG),
        shut,
    )


def _tightness(p: Proof, flat: Expr, trust: Expr, passes: Fact, scale: Expr) -> Theorem:
    length = maximum(trust / 2, flat) + epsilon
    values = {edge: flat, _length: length, gamma: trust}
    return p.qed(
        "the ratio tends to min(2/γ, r/(1 - γ)) as d → L and ε → 0",
        And(trust / 2 * OPT <= ALG, scale * OPT * d * length >= L * ALG),
        p.use(worst_right_prediction(), values, passes),
    )


def _assume_the_two_floods(p: Proof, trust: Expr) -> None:
    p.assume("a prediction above L, and small weights", d > L, epsilon > 0, epsilon <= trust / 2)
    p.assume("the items of density d have all arrived", offered.end >= 1)
    p.assume(
        "ε = 1/m, so the optimum is the m densest items",
        Eq(OPT, d * used.end + L * (1 - used.end)),
    )


@cache
def tightness(scale: Expr = S.One) -> Theorem:
    p = Proof("LA-ECT's consistency is attained")
    _assume_the_two_floods(p, gamma)
    la_ect.assume_la_ect(p)
    return _tightness(p, shapes.LA_ECT.flat, gamma, p.use(la_ect.landmarks(), {})(u, u), scale)


@cache
def tightness_with_full_trust(scale: Expr = S.One) -> Theorem:
    p = Proof("LA-ECT's consistency is attained at γ = 1")
    _assume_the_two_floods(p, S.One)
    p.assume("densities", L > 0, d <= U)
    return _tightness(
        p, S.Zero, S.One, p.assume("the price is d", deterministic.CONSTANT_PRICE), scale
    )
