"""LA-ECT's consistency (Theorem 4.11), and the quantile that makes it least."""

from functools import cache

from sympy import Eq, Symbol, factor, limit, oo, simplify, solve

from theory.derivations.kappa import area_up_to
from theory.derivations.record import Derivation, c, d, gamma, only, run_as_script
from theory.qualified import bounds, printed


@cache
def derive() -> Derivation:
    """Bound ALG/OPT in the proof's two cases, and find the quantile at which they are equal."""
    steps = Derivation("LA-ECT: consistency")
    quantile, earned = Symbol("sigma", positive=True), Symbol("D", positive=True)
    reach = simplify((area_up_to(d) + gamma * d) / d)
    steps.step("By the end of the plateau the run has earned D·d, where", earned, reach)
    all_taken = steps.step(
        "Densities ≥ d carry a share σ of OPT. If none of them is refused, ALG/OPT is at least",
        quantile,
    )
    most = only(solve(Eq((1 - quantile) * c, d), c))
    used_up = steps.step(
        "Densities ≤ d carry the rest and are worth at most d. If a density ≥ d is refused, "
        "the plateau is used up, and ALG/OPT is at least",
        factor(earned * d / most),
    )
    margin = factor((used_up - all_taken).subs(quantile, gamma / 2).subs(earned, gamma))
    steps.step("At σ = γ/2, as D ≥ γ, the second exceeds the first by at least", margin)
    ratio = steps.step(
        "So the first case is the worse.", c, 1 / all_taken.subs(quantile, gamma / 2)
    )
    best = only(solve(Eq(all_taken, used_up), quantile))
    steps.step("The two cases balance at a better quantile.", quantile, best)
    better = (1 / best).subs(earned, reach)
    steps.compare("consistency", ratio, printed.consistency)
    steps.compare("consistency as γ → 1", limit(ratio, gamma, 1), 2)
    steps.compare("consistency as γ → 0", limit(ratio, gamma, 0, "+"), oo)
    steps.compare("the better quantile", best.subs(earned, reach), bounds.better_quantile)
    steps.compare("consistency with it", better, bounds.BETTER_CONSISTENCY.limit)
    steps.compare("the same at γ = 1", better.subs(gamma, 1), 2)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
