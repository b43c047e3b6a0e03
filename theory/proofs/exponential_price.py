"""The general theorem, applied to the shape of all the paper's prices: flat, then exponential."""

from functools import cache
from typing import Any

from sympy import And, Basic, Eq, Expr, Function, Implies, Lambda, Piecewise

from theory.kernel.language import between, constants, maximum, minimum
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    c,
    exp_convex,
    exp_increasing,
    exp_positive,
    exp_sum,
    exp_zero,
    packed,
    price,
    u,
    v,
    w,
)
from theory.printed import L, U, epsilon, gamma, kappa
from theory.proofs.general_theorem import (
    ALG,
    DENSITIES,
    OPT,
    C,
    G,
    R,
    competitive,
    general_bound,
    psi,
)
from theory.shapes import Shape

a, k, B = constants("a k B")
SHAPE = Shape(a, k, B)
curve, level, F = (Function(name, real=True) for name in ("curve", "level", "F"))


def values_of(shape: Shape) -> dict[Any, Any]:
    """Return the values that make the general SHAPE into this one."""
    return {a: shape.flat, k: shape.rate, B: shape.span}


def well_shaped(shape: Shape) -> Basic:
    """Return the condition that the price jumps at the end of its flat part by a moderate step.

    The curve starts at L or above, but no higher than its rate times the area so far.
    """
    jump = between(L, shape.curve(shape.flat), shape.rate * shape.flat * L)
    return And(shape.flat > 0, shape.flat <= shape.span, shape.rate > 0, jump)


def cut(z: Expr) -> Expr:
    """Return the utilization with the plateau [κ, κ + γ] cut out."""
    return z - minimum(gamma, maximum(0, z - kappa))


def _definitions(shape: Shape) -> list[tuple[str, Expr, Expr]]:
    rise = curve(maximum(u, shape.flat)) - curve(shape.flat)
    return [
        ("the exponential part", curve(u), shape.curve(u)),
        ("the least density accepted", level(u), Piecewise((L, u <= shape.flat), (curve(u), True))),
        ("the area under it", F(u), L * minimum(u, shape.flat) + rise / shape.rate),
    ]


def name_the_shape(p: Proof, shape: Shape) -> list[Fact]:
    """Define the curve, the level and the area F under the level, and return the definitions."""
    return [p.define(*definition) for definition in _definitions(shape)]


def _assume_the_shape(p: Proof) -> list[Fact]:
    p.assume("densities", DENSITIES)
    p.assume("the shape", well_shaped(SHAPE))
    return [p.assume(name, Eq(new, meaning)) for name, new, meaning in _definitions(SHAPE)]


def _exponent(t: Expr) -> Expr:
    return k * (t - B)


@cache
def curve_rises() -> Theorem:
    p = Proof("The exponential part rises to U")
    p.assume("densities and rate", DENSITIES, k > 0)
    return p.qed(
        "exp is positive and increases",
        And(
            SHAPE.curve(u) > 0,
            Implies(u < v, SHAPE.curve(u) < SHAPE.curve(v)),
            Implies(Eq(u, v), Eq(SHAPE.curve(u), SHAPE.curve(v))),
        ),
        exp_positive(_exponent(u)),
        exp_increasing(_exponent(u), _exponent(v)),
    )


def _about_the_curve(p: Proof, exponential: Fact) -> Fact:
    """Have the curve's values at its ends at hand, and show that it lies above its tangents."""
    p.keep(
        p.step(
            "the ends of the curve",
            And(between(L, curve(a), k * a * L), Eq(curve(B), U)),
            *(exponential(a), exponential(B), exp_zero),
        )
    )
    return p.step(
        "the curve lies above its tangents",
        And(curve(u) > 0, curve(v) - curve(u) >= k * (v - u) * curve(u)),
        *(exponential(u), exponential(v)),
        *(exp_positive(_exponent(u)), exp_convex(_exponent(u), _exponent(v))),
    )


@cache
def area_lemma() -> Theorem:
    p = Proof("The area under the level")
    exponential, levels, area = _assume_the_shape(p)
    tangent = _about_the_curve(p, exponential)
    rises = p.step("the curve does not fall", Implies(u <= v, curve(u) <= curve(v)), tangent)
    ordered = p.step(
        "the level does not fall, and stays in [L, U]",
        Implies(u <= v, And(between(L, level(u), level(v)), Implies(v <= B, level(v) <= U))),
        *(levels(u), levels(v), rises, rises(a, u), rises(a, v), rises(v, B)),
    )
    gain = F(v) - F(u)
    curved = p.step(
        "on the curved part",
        Implies(between(a, u, v), between((v - u) * curve(u), gain, (v - u) * curve(v))),
        *(area(u), area(v), tangent, tangent(v, u)),
    )
    flat = p.step("on the flat part", Implies(u <= a, Eq(F(u), L * u)), area)
    bracket = between((v - u) * level(u), gain, (v - u) * level(v))
    squeezed = p.step(
        "the area lies between two rectangles",
        Implies(u <= v, bracket),
        *(curved, curved(a, v), flat(u), flat(v), flat(a), levels(u), levels(v), rises(a, v)),
    )
    return p.qed(
        "together",
        Implies(u <= v, And(ordered.formula.args[1], bracket, Implies(u <= a, Eq(F(u), L * u)))),
        *(ordered, squeezed, flat),
    )


def delayed(t: Expr) -> Expr:
    """Return the potential: the area under the level, delayed by ε."""
    return F(t - epsilon) + epsilon * L


@cache
def worst_at_the_end() -> Theorem:
    p = Proof("The curve outgrows the potential")
    exponential, _, area = _assume_the_shape(p)
    p.assume("weights", epsilon > 0)
    tangent = _about_the_curve(p, exponential)
    potential = p.define("the potential", G(u), delayed(u))
    knee = a + epsilon
    straight = p.step(
        "G is straight up to a + ε",
        Implies(u <= knee, Eq(G(u), L * u)),
        *(potential, area(u - epsilon)),
    )
    outgrows = G(v) * curve(u) <= G(u) * curve(v)
    early = p.step(
        "before a + ε, since k·a ≥ 1",
        Implies(And(a <= u, u <= v, v <= knee), outgrows),
        *(straight(u), straight(v), tangent),
    )
    lag = constants("lambda")[0]
    lagging = p.define("the delay, as a factor", lag, SHAPE.curve(B - epsilon) / U)
    shift = p.step(
        "a delay scales the curve",
        Eq(curve(u - epsilon), lag * curve(u)),
        *(lagging, exponential(u), exponential(u - epsilon), exp_sum(_exponent(u), -k * epsilon)),
    )
    rest = constants("g")[0]
    resting = p.define("the constant part of G", rest, k * L * knee - curve(a))
    bent = p.step(
        "past a + ε, G is a constant that is not negative, plus a multiple of the curve",
        Implies(u >= knee, And(rest >= 0, Eq(k * G(u), rest + lag * curve(u)))),
        *(resting, potential, area(u - epsilon), shift),
    )
    late = p.step("after a + ε", Implies(between(knee, u, v), outgrows), bent(u), bent(v), tangent)
    across = p.step(
        "across a + ε",
        Implies(And(a <= u, between(u, knee, v)), outgrows),
        *(early(u, knee), late(knee, v), tangent(u, knee), tangent(knee, v), tangent(v, v)),
    )
    return p.qed(
        "in every case",
        Implies(between(a, u, v), delayed(v) * curve(u) <= delayed(u) * curve(v)),
        *(early, late, across, potential(u), potential(v)),
    )


@cache
def shaped_bound() -> Theorem:
    p = Proof("The ratio of a flat, then exponential price")
    p.assume("densities", DENSITIES)
    p.assume("the shape", well_shaped(SHAPE))
    p.assume("the plateau", gamma >= 0, between(0, kappa, B), Eq(B, 1 - gamma))
    p.assume("weights", epsilon > 0, epsilon < B)
    p.assume("the packing fits into C knapsacks", packed.end <= C, C >= 1)
    p.assume("c times the whole area covers U", c > 0, c * SHAPE.area(B) >= U)
    posted = p.assume(
        "the price has this shape, once the plateau is cut out",
        Implies(between(0, u, 1), Eq(maximum(L, price(u)), SHAPE.level(cut(u)))),
    )
    exponential, levels, area = definitions = name_the_shape(p, SHAPE)
    rectangles = p.use(area_lemma(), {}, *definitions)
    outgrows = p.use(worst_at_the_end(), {}, *definitions)
    rises = p.use(curve_rises(), {})
    last = B - epsilon
    (least,) = constants("V")
    final = p.define("the potential where an item may first fail to fit", least, delayed(last))
    closed = p.step(
        "its closed form",
        Eq(least, SHAPE.least_final_value),
        *(final, area(last - epsilon), exponential(a), exponential(maximum(last - epsilon, a))),
    )
    p.keep(
        p.step(
            "it is positive, and at most U",
            And(least > 0, least <= U),
            *(final, rectangles(-epsilon, last - epsilon)),
        )
    )
    p.keep(p.step("so the closed form is too", SHAPE.least_final_value > 0, closed))
    ratio = p.keep(p.define("the ratio", R, U / least))
    T = Function("T", real=True)
    cutting = p.define("the utilization without the plateau", T(u), cut(u))
    slower = p.step(
        "T rises, but no faster than the utilization",
        Implies(
            And(u >= 0, u <= v, v <= 1),
            And(T(u) >= 0, T(u) >= u - gamma, between(0, T(v) - T(u), v - u), T(v) <= B),
        ),
        *(cutting(u), cutting(v)),
    )
    reached = p.step(
        "R·G covers U from B - ε on",
        Implies(u >= last, R * delayed(u) >= U),
        *(final, rectangles(last - epsilon, u - epsilon)),
    )
    below = p.step(
        "the curve stays below U",
        Implies(u <= B, And(curve(u) > 0, curve(u) <= U)),
        *(rises(u, B), exponential, exp_zero),
    )
    above = p.step(
        "G is not negative", Implies(u >= 0, delayed(u) >= 0), rectangles(-epsilon, u - epsilon)
    )
    covered = p.step(
        "R·G covers the curve, since the worst point is the last",
        Implies(And(u > a, u <= B), curve(u) <= R * delayed(u)),
        *(final, reached, outgrows(u, last), below, below(last), above),
    )
    ceiling = Piecewise((level(T(u)), u + epsilon <= 1), (U, True))
    bound = p.use(
        general_bound(),
        {psi: Lambda(u, level(T(u))), G: Lambda(u, delayed(T(u)))},
        p.step("G starts at 0", Eq(delayed(T(0)), 0), cutting(0), area(T(0) - epsilon)),
        p.step(
            "the price is the level",
            Implies(between(0, u, 1), Eq(level(T(u)), maximum(L, price(u)))),
            *(posted, cutting, levels(T(u)), exponential(T(u))),
        ),
        p.step(
            "an item pays at least the level of ε before its end",
            Implies(
                And(u >= 0, w > 0, w <= epsilon, u + w <= 1),
                delayed(T(u + w)) - delayed(T(u)) <= w * level(T(u)),
            ),
            slower(u, u + w),
            rectangles(T(u) - epsilon, T(u + w) - epsilon),
            rectangles(T(u + w) - epsilon, T(u)),
        ),
        p.step(
            "the level does not fall",
            Implies(And(u >= 0, u <= v, v <= 1), between(level(T(u)), level(T(v)), U)),
            *(slower, rectangles(T(u), T(v))),
        ),
        p.step(
            "R·G covers whatever is refused",
            Implies(
                between(0, u, 1) & ((u + epsilon > 1) | (level(T(u)) > L)),
                ceiling <= R * delayed(T(u)),
            ),
            *(slower(u, u), reached(T(u)), covered(T(u)), levels(T(u))),
        ),
    )
    whole = p.step(
        "the whole area", c * F(B) >= U, area(B), exponential(a), exponential(maximum(B, a))
    )
    near = p.step(
        "the last 2ε of the area is worth at most 2ε·U",
        (1 - 2 * c * epsilon) * U <= c * least,
        *(whole, final, rectangles(last - epsilon, B)),
    )
    finite = p.step(
        "multiply out", And(ALG >= 0, OPT >= 0, least * OPT <= C * U * ALG), bound, ratio
    )
    limit = p.step("the limit form", competitive(c, C * ALG), finite, near)
    return p.qed(
        "both forms of the bound",
        And(ALG >= 0, SHAPE.least_final_value * OPT <= C * U * ALG, limit.formula),
        *(finite, closed, limit),
    )


def has_shape(shape: Shape, limit: Expr, z: Expr = u) -> Basic:
    """Return all that `shaped_bound` asks of a price. `z` is u, with any plateau cut out."""
    posted = Implies(between(0, u, 1), Eq(maximum(L, price(u)), shape.level(z)))
    return And(well_shaped(shape), limit > 0, Eq(U, limit * shape.area(shape.span)), posted)


def bound_for(p: Proof, shape: Shape, limit: Expr, shaped: Fact, knapsacks: int = 1) -> Fact:
    """Apply `shaped_bound`. A shape that spans the whole capacity has no plateau."""
    plateau = {gamma: 0, kappa: 0} if shape.span == 1 else {}
    return p.use(shaped_bound(), values_of(shape) | plateau | {c: limit, C: knapsacks}, shaped)


def smooth_start(p: Proof, shape: Shape) -> Fact:
    """Show that the curve rises, and have at hand that it passes L where the flat part ends."""
    rises = p.use(curve_rises(), {k: shape.rate, B: shape.span})
    p.keep(p.identity("the curve passes L there", shape.curve(shape.flat), L, (L, U)))
    return rises
