"""Looking for parameters at which a conjecture is false. Guesses lead, and `confirming` decides."""

import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from sympy import Expr

from algorithms.rationals import brief
from algorithms.user.isolation import Code, CodeError
from fairknap.prover.confirming import Counterexample, broken_ratio, broken_window
from fairknap.prover.conjecture import Conjecture, theta
from fairknap.prover.estimating import guess_ratio, guess_window
from fairknap.prover.sweeping import Place, Point, Space, claimed

_COARSE, _FINE = 2e-4, 5e-7
_LEAST_EXCESS = 3e-6
_MODERATE, _SWEPT, _CLIMBS, _STEPS = 24, 220, 3, 35
_MOST_PRICES, _MOST_CONFIRMED = 300_000, 6


@dataclass(frozen=True)
class Sweep:
    """What the search saw. Only `counterexample` is certain.

    `settings` is the number at which the claim was compared with the code, and `thetas` the least
    and the greatest θ among them. `suspect` is a setting at which the claim seemed false, though
    no witness was confirmed. `failure` is the first error of the code, and `undefined` the first
    setting at which a claim has no value.
    """

    counterexample: Counterexample | None
    settings: int
    thetas: tuple[Fraction, Fraction] | None = None
    suspect: dict[str, Fraction] | None = None
    failure: str | None = None
    undefined: dict[str, Fraction] | None = None


@dataclass(frozen=True)
class _Trial:
    place: Place
    point: Point
    claim: Fraction
    guess: float
    excess: float
    dull: bool
    """Whether no algorithm at all could meet the claim here."""

    @property
    def promise(self) -> float:
        return -math.inf if self.dull else self.excess

    @property
    def oddness(self) -> tuple[bool, bool, int]:
        """Less for a counterexample that tells more, and that costs less to confirm."""
        return self.dull, self.excess < 1e-4, int(max(map(abs, self.place)) / 1.2)


@dataclass
class _Search:
    """The search against one claim: "ratio" or "alpha"."""

    space: Space
    about: str
    formula: Expr
    deadline: float
    prices: int
    trials: dict[tuple[object, ...], _Trial | None] = field(default_factory=dict)
    doubted: list[_Trial] = field(default_factory=list)
    failure: str | None = None
    undefined: dict[str, Fraction] | None = None

    @property
    def spent(self) -> bool:
        return self.prices <= 0 or time.monotonic() > self.deadline

    def trial(self, place: Place, tolerance: float = _COARSE, blur: float = 0.15) -> _Trial | None:
        if (point := self.space.point(place, blur)) is None:
            return None
        if (key := (tolerance, *point.values.values())) not in self.trials:
            self.trials[key] = self._guessed(place, point, tolerance)
        return self.trials[key]

    def _guessed(self, place: Place, point: Point, tolerance: float) -> _Trial | None:
        claim = claimed(self.formula, point, up=self.about == "ratio")
        if claim is None:
            self.undefined = self.undefined or point.parameters
        if claim is None or abs(claim) > 1e100:
            return None
        try:
            if self.about == "ratio":
                guess, read = guess_ratio(point.curve, float(point.salvage), tolerance)
                excess, dull = guess / max(float(claim), 1e-9) - 1, claim < 1
            else:
                guess, read = guess_window(point.curve, tolerance)
                excess, dull = min(float(claim), 1) - guess, claim > 1
        except CodeError as error:
            given = ", ".join(f"{name} = {brief(x)}" for name, x in point.parameters.items())
            self.failure = self.failure or f"at {given}, {error}"
            return None
        self.prices -= read
        return _Trial(place, point, claim, guess, excess, dull)

    def climb(self, best: _Trial, rng: random.Random, size: float, tolerance: float) -> None:
        for _ in range(_STEPS):
            if self.spent:
                return
            moved = self.trial(self.space.moved(best.place, size, rng), tolerance, size / 20)
            if moved and moved.promise > best.promise:
                best, size = moved, min(1.5 * size, 2)
            else:
                size *= 0.87

    def seen(self, tolerance: float) -> list[_Trial]:
        """Those made at this tolerance, the most promising first."""
        made = (trial for key, trial in self.trials.items() if trial and key[0] == tolerance)
        return sorted(made, key=lambda trial: -trial.promise)

    def look_closer(self, trials: list[_Trial]) -> None:
        for trial in trials:
            key = (_FINE, *trial.point.values.values())
            late = time.monotonic() > self.deadline and trial.excess < 5 * _COARSE
            if trial.excess > -5 * _COARSE and key not in self.trials and not late:
                self.trials[key] = self._guessed(trial.place, trial.point, _FINE)

    def suspects(self, seed: int) -> Iterator[_Trial]:
        """Settings at which the claim seems false, the most telling first."""
        places, rng = self.space.places(seed), random.Random(seed)
        for count in (_MODERATE, _SWEPT):
            for place in islice(places, count):
                if not (self.spent and self.trials):
                    self.trial(place)
            if count == _SWEPT:
                for start in self.seen(_COARSE)[:_CLIMBS]:
                    self.climb(start, rng, 0.7, _COARSE)
            coarse = self.seen(_COARSE)
            over = sorted((t for t in coarse if t.excess > _COARSE), key=lambda t: t.oddness)
            self.look_closer(over[:6] + coarse[: count // 20])
            self.look_closer([t for t in coarse if t.oddness[2] <= 1][:_MODERATE])
            if count == _MODERATE:
                yield from islice((t for t in self._over() if not t.dull), 2)
        for start in self.seen(_FINE)[:1]:
            self.climb(start, rng, 0.1, _FINE)
        over = self._over()
        # If the telling ones are too slight to confirm, the largest excess may not be.
        yield from over[:2]
        yield from sorted(over[2:], key=lambda trial: -trial.excess)

    def _over(self) -> list[_Trial]:
        over = (t for t in self.seen(_FINE) if t.excess > _LEAST_EXCESS and t not in self.doubted)

        def rank(trial: _Trial) -> tuple[float, ...]:
            dull, slight, far = trial.oddness
            if slight:  # The witness needs stairs in proportion to ln θ over the excess.
                return dull, slight, max(far, 1), math.log(trial.point.curve.theta) / trial.excess
            return dull, slight, far, trial.excess < 0.01, sum(map(abs, trial.place))

        return sorted(over, key=rank)

    def run(self, seed: int) -> Counterexample | None:
        confirm = broken_ratio if self.about == "ratio" else broken_window
        for trial in islice(self.suspects(seed), _MOST_CONFIRMED):
            if found := confirm(self.space, trial.point, trial.claim, trial.guess):
                return found
            self.doubted.append(trial)
            if len(self.doubted) > 2 and time.monotonic() > self.deadline:
                break
        return None


def counterexample(
    code: Code, conjecture: Conjecture, *, seed: int = 0, patience: float = 30
) -> Sweep:
    """Sweep the ranges for a setting at which the claimed ratio or window is false.

    `code` has its fixed keywords already. If it could not be read, the conjecture has no branches.
    The work is counted in prices; `patience`, in seconds, only cuts it short for slow code.
    """
    claims = {"ratio": conjecture.ratio, "alpha": conjecture.alpha}
    made = {about: formula for about, formula in claims.items() if formula is not None}
    searches: list[_Search] = []
    found = None
    for about, formula in made.items():
        effort = time.monotonic() + patience / len(made), _MOST_PRICES // len(made)
        searches.append(_Search(Space(code, conjecture), about, formula, *effort))
        if found := searches[-1].run(seed):
            break
    compared = [{key[1:] for key, trial in each.trials.items() if trial} for each in searches]
    thetas = [t.point.values[theta] for each in searches for t in each.trials.values() if t]
    doubted = (t.point.parameters for each in searches for t in each.doubted if not found)
    return Sweep(
        found,
        min(map(len, compared), default=0),
        (min(thetas), max(thetas)) if thetas else None,
        next(doubted, None),
        next((each.failure for each in searches if each.failure), None),
        next((each.undefined for each in searches if each.undefined), None),
    )
