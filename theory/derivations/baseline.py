"""The baseline's ℓ and its ratio (Theorem 4.3), from its price curve."""

from functools import cache

from sympy import Function, Symbol, exp, factor, integrate, limit, log, simplify, solve

from theory.derivations.record import (
    Derivation,
    L,
    alpha,
    c,
    only,
    run_as_script,
    signed,
    t,
    z,
)
from theory.qualified import printed


@cache
def derive() -> Derivation:
    """Stretch ZCL's curve to pass L at α, and find where price over area is largest."""
    steps = Derivation("The baseline: ℓ and the ratio")
    ell, k, area = Symbol("ell", real=True), Symbol("k", positive=True), Function("F")
    height = log(signed(printed.zcl_price(t)) / L).expand().subs(t, (z - ell) / (1 - ell))
    steps.step("Stretch Φ over [ℓ, 1]. The logarithm of price/L is", factor(height))
    shift = only(solve(height.subs(z, alpha), ell))
    steps.step("Choose ℓ so that the price passes L at α.", ell, shift)
    rate = simplify(height.subs(ell, shift).diff(z))
    steps.step("Past α the price is then L·exp(k(z - α)), with", k, rate)
    price = L * exp(k * (z - alpha))
    earned = alpha * L + integrate(price.subs(z, t), (t, alpha, z))
    steps.step("A run that stops at z ≥ α has earned", area(z), earned)
    slope = factor(simplify((price.diff(z) * earned - price * earned.diff(z)) / (L * price)))
    steps.step("The ratio there is price/F. Its derivative has the sign of", slope)
    least = only(solve(slope.subs(k, rate), alpha))
    steps.step("That is 0 or more from this α up, so the worst z is 1.", alpha, least)
    ratio = simplify((price / earned).subs(z, 1).subs(k, rate))
    steps.step("The ratio at z = 1.", c, ratio)
    steps.compare("ℓ", shift, printed.ell)
    steps.compare("the ratio", ratio, printed.baseline_ratio)
    steps.compare("the least α", least, 1 / printed.r)
    steps.compare("the ratio at the least α", ratio.subs(alpha, least), printed.r)
    steps.compare("the ratio as α → 1", limit(ratio, alpha, 1, "-"), printed.theta)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
