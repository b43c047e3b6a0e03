"""How many digits a user's curve loses to its own floating-point arithmetic.

A price in real arithmetic moves smoothly with L and U, but for a few kinks. One that has lost
digits, as U - (U - L) does at a large U, jitters or moves in steps. Fourth differences show both.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import NOISE, Curve

_PLACES = np.array([0, *((np.arange(8) + 0.381) / 8)])
_A_FEW_ROUNDINGS = Fraction(3, 2**51)
_STEPS = (_A_FEW_ROUNDINGS, Fraction(37, 10**7), Fraction(37, 10**5), Fraction(37, 10**3))
_MOVES = 7
_SINGLE_PRECISION = 1e-5
"""What a few dozen operations on 32-bit floats may lose."""


def price_noise(curve: Curve) -> float:
    """Estimate the share of itself by which a price may be off. It is `NOISE` at the least."""
    theta, spread, noise = float(curve.theta), curve.upper - curve.lower, NOISE
    # Steps that are larger than any cancellation explains are the curve's own.
    closeness = float(curve.lower / spread) if spread else 1
    most = max(_SINGLE_PRECISION, 2**-45 * max(theta, min(closeness, 1e16) ** 2))
    for step, lower_too in product(_STEPS, (True, False)):
        with suppress(CodeError):  # These ends go beyond what was asked.
            bump = _largest_bump(curve, step, lower_too)
            if step == _A_FEW_ROUNDINGS:
                noise = max(noise, 4 * bump)
            elif bump > 30 * float(step) ** 4:
                noise = max(noise, min(4 * bump, most))
    return noise


def _largest_bump(curve: Curve, step: Fraction, lower_too: bool) -> float:
    """Return the largest fourth difference of ln(price), as U - L grows in steps, and L with it."""
    rows = []
    for factor in (1 + k * step for k in range(_MOVES)):
        lower = curve.lower * (factor if lower_too else 1)
        moved = replace(curve, lower=lower, upper=lower + (curve.upper - curve.lower) * factor)
        places = _PLACES * float(factor if step == _A_FEW_ROUNDINGS else 1)
        rows.append(np.array(moved.ask(places.tolist())) / moved.ends[0])
    prices = np.array(rows).clip(0.5, 2 * float(curve.theta))
    return float(np.abs(np.diff(np.log(prices), 4, axis=0)).max())
