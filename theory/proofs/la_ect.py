"""LA-ECT for γ < 1: its price, robustness and fairness. At γ = 1 it is the constant price d."""

from functools import cache

from sympy import And, Basic, Eq, Expr, Implies, Not, Or, S
from sympy import Rational as Q

from theory.kernel.language import between, constants, freeze, maximum, substitute
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    accepts,
    exp_positive,
    exp_zero,
    offered,
    price,
    two_floods,
    u,
    used,
    v,
    z,
)
from theory.printed import L, U, d, epsilon, gamma, kappa, r
from theory.proofs.deterministic import know_r
from theory.proofs.exponential_price import bound_for, cut, has_shape, smooth_start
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

_SHAPE = shapes.LA_ECT
_KAPPA = Eq(kappa, printed.plateau_start)
_PRICE = Eq(price(u), printed.la_ect_price(u))
plateau_end = kappa + gamma


def assume_la_ect(p: Proof) -> Fact:
    """Make the last assumptions of a proof about LA-ECT, and return that of its price."""
    p.assume("densities", DENSITIES)
    p.assume("γ is in [0, 1)", gamma >= 0, gamma < 1)
    p.assume("the prediction, clipped", between(L, d, U))
    p.assume("where the plateau starts", _KAPPA, r > 0)
    posted = p.assume("LA-ECT's price", _PRICE)
    know_r(p)
    return posted


def _on_the_curve(p: Proof) -> tuple[Fact, Fact]:
    """Show that the price is the exponential curve with a plateau, and that the curve rises."""
    posted = assume_la_ect(p)
    stretched = printed.zcl_price(u / (1 - gamma))
    same = p.identity(
        "the stretched Φ is exponential", stretched, _SHAPE.curve(u), (L, U), exp_positive(1)
    )
    rises = smooth_start(p, _SHAPE)
    meets = p.identity("it reaches d at κ", _SHAPE.curve(printed.plateau_start), d, (L, U, d))
    p.keep(p.step("that is", Eq(_SHAPE.curve(kappa), d), meets))
    p.keep(
        p.step(
            "so κ lies on the exponential part",
            between(_SHAPE.flat, kappa, _SHAPE.span),
            *(rises(kappa, _SHAPE.flat), rises(_SHAPE.span, kappa), exp_zero),
        )
    )
    cut_out = p.step(
        "the price is that curve, with a plateau let in",
        Eq(price(u), _SHAPE.curve(cut(u))),
        *(posted, same(u), same(u - gamma)),
    )
    return cut_out, rises


@cache
def shape() -> Theorem:
    p = Proof("LA-ECT's price has the common shape")
    cut_out, rises = _on_the_curve(p)
    return p.qed(
        "it is flat, then exponential, with area U·(1 - γ)/r",
        And(
            has_shape(_SHAPE, printed.robustness, cut(u)),
            between(_SHAPE.flat, kappa, _SHAPE.span),
            Eq(_SHAPE.curve(kappa), d),
        ),
        *(cut_out, rises(cut(u), _SHAPE.flat), rises(_SHAPE.flat, cut(u)), exp_zero),
    )


@cache
def landmarks() -> Theorem:
    p = Proof("Where LA-ECT's price passes L, d and U")
    cut_out, rises = _on_the_curve(p)
    ordered = p.step(
        "the price rises wherever the plateau does not hold it",
        And(
            Implies(cut(u) < cut(v), price(u) < price(v)),
            Implies(Eq(cut(u), cut(v)), Eq(price(u), price(v))),
        ),
        *(cut_out(u), cut_out(v), rises(cut(u), cut(v))),
    )
    points = [
        p.step(f"it is {height} at {name}", Eq(price(place), height), cut_out(place), exp_zero)
        for name, place, height in (("(1 - γ)/r", _SHAPE.flat, L), ("κ", kappa, d), ("1", 1, U))
    ]
    return p.qed(
        "compare with those three points",
        And(
            between(_SHAPE.flat, kappa, _SHAPE.span),
            Implies(u <= _SHAPE.flat, price(u) <= L),
            Implies((u > _SHAPE.flat) & (d > L), price(u) > L),
            Implies(u < kappa, price(u) < d),
            Implies(between(kappa, u, plateau_end), Eq(price(u), d)),
            Implies(u > plateau_end, price(u) > d),
            Implies(u <= 1, price(u) <= U),
            Implies(u <= v, price(u) <= price(v)),
        ),
        *points,
        ordered,
        *(ordered(u, place) for place in (_SHAPE.flat, kappa, 1)),
        *(ordered(place, u) for place in (_SHAPE.flat, kappa)),
    )


def _flat_share(p: Proof) -> Fact:
    passes = p.use(landmarks(), {})
    return p.use(flat_bound(), {flat: _SHAPE.flat}, passes, passes(v, v))


@cache
def robustness(scale: Expr = S.One) -> Theorem:
    p = Proof("LA-ECT's robustness")
    p.assume("weights below 1 - γ", epsilon > 0, epsilon < 1 - gamma)
    p.assume("the packing fits", FEASIBLE)
    assume_la_ect(p)
    limit = scale * bounds.ROBUSTNESS.limit
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.ROBUSTNESS.share * OPT <= ALG, competitive(limit)),
        bound_for(p, _SHAPE, limit, p.use(shape(), {})),
        _flat_share(p),
    )


@cache
def robustness_with_heavy_items() -> Theorem:
    p = Proof("LA-ECT's robustness when an item can outweigh the curved part")
    p.assume("weights from 1 - γ up", SMALL, epsilon >= 1 - gamma)
    p.assume("the packing fits", FEASIBLE)
    assume_la_ect(p)
    share = _flat_share(p)
    nothing = p.step("the curve guarantees nothing", _SHAPE.least_final_value <= 0)
    larger = p.step(
        "so the flat part's share is the larger",
        Eq(bounds.ROBUSTNESS.share, bounds.flat_share(_SHAPE.flat)),
        nothing,
    )
    return p.qed("and it is earned", bounds.ROBUSTNESS.share * OPT <= ALG, share, larger)


@cache
def shorter_window() -> Theorem:
    p = Proof("LA-ECT is fair on [κ + ε, κ + γ]")
    p.assume("weights", epsilon > 0, epsilon <= gamma)
    assume_la_ect(p)
    return fair_window(p, kappa + epsilon, plateau_end, d, p.use(landmarks(), {})(u, u))


@cache
def full_window() -> Theorem:
    p = Proof("LA-ECT is fair on [0, γ] when γ ≤ 1/(r + 1) or d = L")
    p.assume("weights", epsilon > 0)
    p.assume("the price starts with a length γ at L or below", Or(gamma * (r + 1) <= 1, Eq(d, L)))
    assume_la_ect(p)
    return fair_window(p, S.Zero, gamma, L, p.use(landmarks(), {})(u, u))


@cache
def every_utilization_is_reached() -> Theorem:
    p = Proof("Items of density U take LA-ECT to any utilization")
    p.assume("weights", epsilon > 0)
    p.assume("they fit", offered.end <= 1)
    assume_la_ect(p)
    filled = p.invariant(
        "all that fits is accepted",
        two_floods(U, 1, U),
        Or(Eq(z, offered.now), offered.now > 1),
        p.use(landmarks(), {})(z, z),
    )
    return p.qed("the end of the run", Eq(used.end, offered.end), filled)


(_start,) = constants("a")


def _conflict(density: Expr, weight: Expr, early: Expr, late: Expr) -> Basic:
    """Return the condition that an item in the window is accepted early and refused late."""
    return And(
        between(L, density, U),
        early >= 0,
        between(_start, early + weight, late + weight),
        late + weight <= _start + gamma,
        accepts(density, weight, early),
        Not(accepts(density, weight, late)),
    )


_quarter = epsilon / 4
_NO_WINDOW = Or(
    _conflict(maximum(L, price(kappa - _quarter)), epsilon, kappa - _quarter, kappa),
    _conflict(d, _quarter, plateau_end, plateau_end + _quarter),
)
_PLACED = between(0, _start, 1 - gamma)


@cache
def no_window() -> Theorem:
    p = Proof("Every window [a, a + γ] holds an item that gets both answers")
    p.assume("any placement", _PLACED)
    p.assume("a prediction above L", d > L)
    p.assume("small weights", epsilon > 0, epsilon <= kappa, plateau_end + epsilon <= 1)
    p.assume("a plateau near the middle", kappa + epsilon <= gamma, kappa + 2 * gamma >= 1)
    assume_la_ect(p)
    passes = p.use(landmarks(), {})
    places = (kappa - _quarter, kappa, plateau_end, plateau_end + _quarter)
    return p.qed(
        "an early window holds the start of the plateau, and a late one passes its end",
        _NO_WINDOW,
        *(passes(place, place) for place in places),
    )


@cache
def no_window_at_any_weight() -> Theorem:
    values = {L: S.One, U: S(5), gamma: Q(1, 2), d: S(2)}

    def example(formula: Basic) -> Basic:
        return substitute(freeze(formula), values)

    p = Proof("At θ = 5, γ = 1/2 and d = 2, no window of length γ is fair, however small ε is")
    p.assume("any placement", example(_PLACED))
    p.assume("any weights up to 1/10", epsilon > 0, epsilon <= Q(1, 10))
    p.assume("where the plateau starts", example(_KAPPA), example(r) > 0)
    p.assume("LA-ECT's price", example(_PRICE))
    near = p.number("κ", between(Q(32, 100), example(printed.plateau_start), Q(33, 100)))
    return p.qed("the lemma applies", example(_NO_WINDOW), p.use(no_window(), values, near))
