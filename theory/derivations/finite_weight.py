"""The bounds at a largest weight ε, by integrating the price with a delay of ε."""

from functools import cache

from sympy import Expr, Function, Max, Min, exp, integrate, limit, powsimp, simplify, symbols

from theory.derivations.record import (
    Derivation,
    L,
    alpha,
    beta,
    c,
    epsilon,
    run_as_script,
    signed,
    t,
    theta,
    z,
)
from theory.qualified import bounds, printed, shapes

_CURVES = (
    ("ZCL", shapes.ZCL, bounds.ZCL),
    ("the baseline", shapes.BASELINE, bounds.BASELINE),
    ("ECT", shapes.ECT, bounds.ECT),
    ("LA-ECT's robustness", shapes.LA_ECT, bounds.ROBUSTNESS),
)


def _for_small_weights(shape: shapes.Shape) -> Expr:
    """Return the stated bound, for weights so small that B - 2ε lies past the flat part."""
    place = shape.span - 2 * printed.epsilon
    decided = {Max(place, shape.flat): place, Min(place, shape.flat): shape.flat}
    return printed.U / shape.least_final_value.xreplace(decided)


@cache
def derive() -> Derivation:
    """Integrate one delayed curve, of which ZCL, the baseline, ECT and LA-ECT are cases."""
    steps = Derivation("Finite weights")
    flat, rate, span = symbols("a k B", positive=True)
    curve = signed(shapes.Shape(flat, rate, span).curve(t))
    steps.step("Each price is L up to a, and then grows to U at B.", Function("psi")(t), curve)
    earned = (flat + epsilon) * L + powsimp(integrate(curve, (t, flat, z - epsilon)))
    steps.step(
        "An item pays the price at its start, at most ε before any point that it covers. So a "
        "run that reaches z ≥ a + ε has earned at least",
        Function("G")(z),
        earned,
    )
    ratio = curve.subs(t, span) / earned.subs(z, span - epsilon)
    steps.step("From B - ε on, an item of density U may not fit. That is the worst case.", c, ratio)
    vanishing = steps.step("As ε → 0 it tends to", limit(ratio, epsilon, 0))
    for name, shape, bound in _CURVES:
        values = {flat: signed(shape.flat), rate: signed(shape.rate), span: signed(shape.span)}
        steps.compare(f"{name}, for 2ε ≤ B - a", ratio.xreplace(values), _for_small_weights(shape))
        tends_to = vanishing.xreplace(values)
        if shape is shapes.ECT:
            # β is known through its equation, which is solved for θ here.
            tends_to = simplify(tends_to.subs(theta, alpha * beta * exp(beta * (1 - alpha))))
        steps.compare(f"{name}, as ε → 0", tends_to, bound.limit)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
