"""An attempt at a proof: the search proposes certificates, and the kernel checks their goals."""

from dataclasses import dataclass, replace

from sympy import And, Basic, I, Implies, Tuple, nan, zoo

from fairknap.prover.conjecture import Conjecture, Range
from fairknap.prover.constants import with_constants_as_parameters
from fairknap.prover.goals import About, Certificate, assumptions, goals, inert
from fairknap.prover.search.certificates import certificates
from fairknap.prover.search.sample_points import Samples
from fairknap.prover.search.steps import Prover
from fairknap.prover.search.work_limits import Deadline, OutOfTime
from theory.kernel import sequents
from theory.kernel.language import MalformedProof, thaw
from theory.kernel.records import Theorem
from theory.kernel.sequents import Goal, Line

SECONDS = 20.0
"""The time after which a search gives up, unless it is told another."""

_TITLES = {
    "ratio": "The curve meets the hypotheses of the general theorem",
    "alpha": "The curve is flat on a window of the length claimed",
}


@dataclass(frozen=True)
class Attempt:
    """The kernel's theorem and the goals that it states, or else why there is none.

    `left` is the inequality that was not shown, if it came to one, and `reason` says in words what
    it stands for. It is `doubted` if it fails at a sample point, which refutes nothing.
    """

    theorem: Theorem | None = None
    goals: tuple[Goal, ...] = ()
    left: Basic | None = None
    reason: str = ""
    doubted: bool = False

    @property
    def proved(self) -> bool:
        return self.theorem is not None


def _readable(formula: Basic) -> Basic:
    """Return the formula with SymPy's own functions, which write roots as roots and drop ln 1."""
    if not formula.is_Relational:
        return formula
    sides = [thaw(side) for side in formula.args]
    return formula if Tuple(*sides).has(I, nan, zoo) else formula.func(*sides, evaluate=False)


def _failed_at(conjecture: Conjecture, goal: Goal, why: str = "", doubted: bool = False) -> Attempt:
    """Return the attempt that stopped at this goal."""
    local = [each for each in goal.given if each not in assumptions(conjecture)]
    local = [_readable(each) for each in local if each.free_symbols]
    left = _readable(goal.formula)
    left = Implies(And(*local), left, evaluate=False) if local else left
    return Attempt(left=left, reason=f"it was not shown that {goal.name}{why}", doubted=doubted)


class _Provers:
    """A prover for each number of roots, since the goal that a root exists must not suppose it."""

    def __init__(self, conjecture: Conjecture, samples: Samples, deadline: Deadline) -> None:
        self._conjecture, self._samples, self._deadline = conjecture, samples, deadline
        self._provers: dict[int, Prover] = {}

    def _for(self, goal: Goal) -> Prover:
        """Return the prover that supposes the roots up to the last one that the goal mentions."""
        ranges = self._conjecture.ranges
        while ranges[-1].root is not None and not Tuple(goal.formula, *goal.given).has(
            ranges[-1].symbol
        ):
            ranges = ranges[:-1]
        if len(ranges) not in self._provers:
            given = assumptions(replace(self._conjecture, ranges=ranges))
            samples = self._samples if ranges == self._conjecture.ranges else Samples.within(ranges)
            equations = {r.symbol: inert(r.conditions[-1]) for r in ranges if r.root is not None}
            prover = self._provers[len(ranges)] = Prover(given, samples, self._deadline, equations)
            # A root is often the ratio itself, and then many goals need to know that.
            for root in equations if self._conjecture.ratio is not None else ():
                ratio = inert(self._conjecture.ratio)
                if samples.signs(ratio - root) == {0}:
                    prover.line(Goal("the root is the ratio", ratio >= root, given))
        return self._provers[len(ranges)]

    def doubts(self, goal: Goal) -> bool:
        return self._for(goal).doubts(goal)

    def line(self, goal: Goal) -> Line | None:
        return self._for(goal).line(goal)


def check(
    conjecture: Conjecture,
    certificate: Certificate,
    claim: About,
    prover: Prover | _Provers | None = None,
) -> Attempt:
    """Try to show a certificate's goals. There is a theorem only if the kernel shows them all."""
    ranges = assumptions(conjecture)
    prover = prover or _Provers(conjecture, Samples.within(conjecture.ranges), Deadline(SECONDS))
    wanted = goals(conjecture, certificate, claim)
    for goal in wanted:
        if prover.doubts(goal):
            return _failed_at(
                conjecture, goal, ", which seems false for some parameters", doubted=True
            )
    lines = []
    for goal in wanted:
        try:
            line = prover.line(goal)
        except OutOfTime:
            return _failed_at(conjecture, goal, " in the time allowed")
        if line is None:
            return _failed_at(conjecture, goal)
        lines.append(line)
    return Attempt(sequents.theorem(_TITLES[claim], ranges, wanted, lines), tuple(wanted))


def _with_rising_brackets(conjecture: Conjecture) -> Conjecture:
    """Swap the ends of each bracket that seems to be given backwards. A goal checks their order."""
    ranges: list[Range] = []
    for span in conjecture.ranges:
        given = span.root is not None and span.root.is_bracketed
        backwards = given and Samples.within(ranges).signs(span.low - span.high) - {0} == {1}
        ranges.append(replace(span, low=span.high, high=span.low) if backwards else span)
    return replace(conjecture, ranges=tuple(ranges))


def _prove(conjecture: Conjecture, claim: About, seconds: float) -> Attempt:
    """Try each certificate in turn, and return the proof, or the most useful failure."""
    if getattr(conjecture, claim) is None:
        raise ValueError(f"the conjecture claims no {claim}")
    attempt = Attempt(reason="the price could not be cut into pieces with formulas for their ends")
    deadline = Deadline(seconds)

    def search() -> Attempt:
        nonlocal attempt
        deadline.check()
        general = _with_rising_brackets(with_constants_as_parameters(conjecture))
        samples = Samples.within(general.ranges)
        if not samples.points:
            solved = "" if general.ranges[-1].root is None else " at which the equation has a root"
            return Attempt(reason=f"no parameters were found in the ranges{solved}")
        prover = _Provers(general, samples, deadline)
        for certificate in certificates(general, claim, samples, deadline):
            latest = check(general, certificate, claim, prover)
            if latest.proved:
                return latest
            # An inequality that seems true is the more useful one to be left with.
            if not latest.doubted or attempt.doubted or attempt.left is None:
                attempt = latest
            deadline.check()
        return attempt

    try:
        return deadline.enforce(search)
    except OutOfTime:
        return attempt if attempt.left is not None else Attempt(reason="the time allowed ran out")
    except (MalformedProof, ArithmeticError, RecursionError) as error:
        return attempt if attempt.left is not None else Attempt(reason=str(error))
    except ValueError as error:
        if "integer string conversion" not in str(error):  # Python has no class for this error.
            raise
        return Attempt(reason="a bound in the proof needs more digits than Python will write out")


def prove_ratio(conjecture: Conjecture, seconds: float = SECONDS) -> Attempt:
    """Try to prove that the ratio is at most `conjecture.ratio`, for all parameters."""
    return _prove(conjecture, "ratio", seconds)


def prove_window(conjecture: Conjecture, seconds: float = SECONDS) -> Attempt:
    """Try to prove that there is a fair window of length `conjecture.alpha`, for all parameters."""
    return _prove(conjecture, "alpha", seconds)
