"""Sweeping the ranges for parameters at which a claim is false.

Quick estimates point at suspects, and only `counterexample` turns one into a refutation.
"""

import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

from sympy import Expr

from adversaries.curve.limit import estimate_ratio, estimate_window
from algorithms.rationals import brief
from algorithms.user.clock import seconds_left, time_limit
from algorithms.user.isolation import Code, CodeError
from fairknap.prover.conjecture import Conjecture, theta
from fairknap.prover.counterexample import Counterexample, confirm_ratio, confirm_window
from fairknap.prover.parameter_space import Coordinates, ParameterPoint, ParameterSpace, claim_at
from fairknap.questions.curve_shape import sampled_at
from fairknap.questions.fresh_state import stands_afresh

_COARSE, _FINE = 2e-4, 5e-7
"""The tolerances of a first estimate and of a closer one."""
_LEAST_EXCESS = 3e-6
_MODERATE, _SWEPT, _CLIMBS, _STEPS = 24, 220, 3, 35
_MOST_PRICES, _MOST_CONFIRMED = 300_000, 6
_SEARCHING = 0.45
"""The work is counted in prices. For slow code, this share of the time left cuts it short."""


@dataclass(frozen=True)
class Sweep:
    """What the search saw. Only `counterexample` is certain.

    `settings` is the number at which the claim was compared with the code, and `thetas` the least
    and the greatest θ among them. `suspect` is a setting at which the claim seemed false, though
    no witness was confirmed. `failure` is the first error of the code, and `undefined` the first
    setting at which a claim has no value. It is `stateful` if a witness failed in a fresh state.
    """

    counterexample: Counterexample | None
    settings: int
    thetas: tuple[Fraction, Fraction] | None = None
    suspect: dict[str, Fraction] | None = None
    failure: str | None = None
    undefined: dict[str, Fraction] | None = None
    stateful: bool = False
    cut_short: bool = False


@dataclass(frozen=True)
class _Trial:
    """The claim and the estimate at one point, and the `excess` by which the claim seems missed."""

    place: Coordinates
    point: ParameterPoint
    claim: Fraction
    estimate: float
    excess: float
    trivial: bool
    """Whether no algorithm at all could meet the claim here."""

    @property
    def promise(self) -> float:
        return -math.inf if self.trivial else self.excess

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """A sort key, less for a counterexample that tells more and is cheaper to confirm."""
        return self.trivial, self.excess < 1e-4, int(max(map(abs, self.place)) / 1.2)


@dataclass
class _Search:
    """The search against one claim: "ratio" or "alpha"."""

    space: ParameterSpace
    about: str
    formula: Expr
    deadline: float
    prices: int
    trials: dict[tuple[object, ...], _Trial | None] = field(default_factory=dict)
    doubted: list[_Trial] = field(default_factory=list)
    failure: str | None = None
    undefined: dict[str, Fraction] | None = None
    allowance: int = 0
    """How many prices one estimate may read. It is 0 until the code has been timed."""

    @property
    def spent(self) -> bool:
        return self.prices <= 0 or time.monotonic() > self.deadline

    def trial(
        self, place: Coordinates, tolerance: float = _COARSE, blur: float = 0.15
    ) -> _Trial | None:
        """Compare the claim with an estimate at a place, unless that has been done already."""
        if (point := self.space.point(place, blur)) is None:
            return None
        if (key := (tolerance, *point.values.values())) not in self.trials:
            self.trials[key] = self._estimated(place, point, tolerance)
        return self.trials[key]

    def _estimated(
        self, place: Coordinates, point: ParameterPoint, tolerance: float
    ) -> _Trial | None:
        claim = claim_at(self.formula, point, up=self.about == "ratio")
        if claim is None:
            self.undefined = self.undefined or point.parameters
        if claim is None or abs(claim) > 1e100:
            return None
        try:
            self.allowance = self.allowance or sampled_at(point.curve, seconds_left()).allowance
            curve = replace(point.curve, allowance=self.allowance)
            if self.about == "ratio":
                estimate, read = estimate_ratio(curve, float(point.salvage), tolerance)
                excess, trivial = estimate / max(float(claim), 1e-9) - 1, claim < 1
            else:
                estimate, read = estimate_window(curve, tolerance)
                excess, trivial = min(float(claim), 1) - estimate, claim > 1
        except CodeError as error:
            given = ", ".join(f"{name} = {brief(x)}" for name, x in point.parameters.items())
            self.failure = self.failure or f"at {given}, {error}"
            return None
        self.prices -= read
        return _Trial(place, point, claim, estimate, excess, trivial)

    def climb(self, best: _Trial, rng: random.Random, size: float, tolerance: float) -> None:
        """Take random steps from a trial, towards a greater excess."""
        for _ in range(_STEPS):
            if self.spent:
                return
            moved = self.trial(self.space.moved(best.place, size, rng), tolerance, size / 20)
            if moved and moved.promise > best.promise:
                best, size = moved, min(1.5 * size, 2)
            else:
                size *= 0.87

    def seen(self, tolerance: float) -> list[_Trial]:
        """Return the trials made at this tolerance, the most promising first."""
        made = (trial for key, trial in self.trials.items() if trial and key[0] == tolerance)
        return sorted(made, key=lambda trial: -trial.promise)

    def look_closer(self, trials: list[_Trial]) -> None:
        """Repeat, at the fine tolerance, those trials in which the claim was close or missed."""
        for trial in trials:
            key = (_FINE, *trial.point.values.values())
            late = time.monotonic() > self.deadline and trial.excess < 5 * _COARSE
            if trial.excess > -5 * _COARSE and key not in self.trials and not late:
                self.trials[key] = self._estimated(trial.place, trial.point, _FINE)

    def suspects(self, seed: int) -> Iterator[_Trial]:
        """Yield the trials in which the claim seems false, the most telling first."""
        places, rng = self.space.places(seed), random.Random(seed)
        for count in (_MODERATE, _SWEPT):
            for place in islice(places, count):
                if not (self.spent and self.trials):
                    self.trial(place)
            if count == _SWEPT:
                for start in self.seen(_COARSE)[:_CLIMBS]:
                    self.climb(start, rng, 0.7, _COARSE)
            coarse = self.seen(_COARSE)
            over = sorted((t for t in coarse if t.excess > _COARSE), key=lambda t: t.rank)
            self.look_closer(over[:6] + coarse[: count // 20])
            self.look_closer([t for t in coarse if t.rank[2] <= 1][:_MODERATE])
            if count == _MODERATE:
                yield from islice((t for t in self._above_claim() if not t.trivial), 2)
        for start in self.seen(_FINE)[:1]:
            self.climb(start, rng, 0.1, _FINE)
        over = self._above_claim()
        # If the telling ones are too slight to confirm, the largest excess may not be.
        yield from over[:2]
        yield from sorted(over[2:], key=lambda trial: -trial.excess)

    def _above_claim(self) -> list[_Trial]:
        over = (t for t in self.seen(_FINE) if t.excess > _LEAST_EXCESS and t not in self.doubted)

        def order(trial: _Trial) -> tuple[float, ...]:
            trivial, slight, far = trial.rank
            if slight:  # The witness needs stairs in proportion to ln θ over the excess.
                return (
                    trivial,
                    slight,
                    max(far, 1),
                    math.log(trial.point.curve.theta) / trial.excess,
                )
            return trivial, slight, far, trial.excess < 0.01, sum(map(abs, trial.place))

        return sorted(over, key=order)

    def run(self, seed: int) -> Counterexample | None:
        """Return the first suspect that is confirmed."""
        confirm = confirm_ratio if self.about == "ratio" else confirm_window
        for trial in islice(self.suspects(seed), _MOST_CONFIRMED):
            if found := confirm(self.space.conjecture, trial.point, trial.claim, trial.estimate):
                return found
            self.doubted.append(trial)
            if len(self.doubted) > 2 and time.monotonic() > self.deadline:
                break
        return None


def sweep(code: Code, conjecture: Conjecture, about: str, seed: int = 0) -> Sweep:
    """Search the ranges for a point at which the claim `about` "ratio" or "alpha" is false.

    `code` has its fixed keywords already. If it could not be read, the conjecture has no branches.
    """
    space = ParameterSpace(code, conjecture)
    deadline = time.monotonic() + _SEARCHING * seconds_left()
    search = _Search(space, about, getattr(conjecture, about), deadline, _MOST_PRICES)
    found = None
    with time_limit() as limit:
        found = search.run(seed)
    stateful = found is not None and not stands_afresh(found.curve, found.witness)
    made = {key[1:]: trial.point.values[theta] for key, trial in search.trials.items() if trial}
    return Sweep(
        None if stateful else found,
        len(made),
        (min(made.values()), max(made.values())) if made else None,
        search.doubted[0].point.parameters if search.doubted and not found else None,
        search.failure,
        search.undefined,
        stateful,
        limit.reached or time.monotonic() > deadline,
    )
