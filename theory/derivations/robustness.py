"""LA-ECT's robustness (Theorem 4.12): the largest price over area, on each part of its curve."""

from functools import cache

from sympy import factor, limit, oo, simplify

from theory.derivations.kappa import area_up_to
from theory.derivations.record import Derivation, c, d, gamma, run_as_script, t, x
from theory.qualified import printed


@cache
def derive() -> Derivation:
    """Compare the price with the area before, on and after the plateau."""
    steps = Derivation("LA-ECT: robustness")
    area = steps.step("Where the first curved part has the price x, the area is", area_up_to(x))
    ratio = steps.step("So the ratio on that part is constant.", c, factor(simplify(x / area)))
    on_plateau = factor(1 / ratio - (area.subs(x, d) + t * d) / d)
    steps.step("A length t into the plateau, 1/c less area/price is negative:", on_plateau)
    beyond = factor(1 / ratio - (area + gamma * d) / x)
    steps.step("Past the plateau it is negative too, so c is the worst ratio.", beyond)
    steps.compare("robustness", ratio, printed.robustness)
    steps.compare("robustness at γ = 0", ratio.subs(gamma, 0), printed.r)
    steps.compare(
        "robustness over r as γ → 1", limit(ratio / ratio.subs(gamma, 0), gamma, 1, "-"), oo
    )
    return steps


if __name__ == "__main__":
    run_as_script(derive())
