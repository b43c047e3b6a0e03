"""Inequalities, decided by z3 from the same SMT-LIB text that is saved for other solvers."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import combinations

import sympy
import z3
from sympy import Basic
from sympy.core.function import AppliedUndef

from theory.kernel.language import maximum, minimum

_OPERATORS = {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.And: "and",
    sympy.Or: "or",
    sympy.Not: "not",
    sympy.Implies: "=>",
    sympy.Equivalent: "=",
    sympy.ITE: "ite",
    sympy.Eq: "=",
    sympy.Ne: "distinct",
    sympy.Lt: "<",
    sympy.Le: "<=",
    sympy.Gt: ">",
    sympy.Ge: ">=",
}

# Whether to use nlsat, the complete procedure, which settles nearly every step at the first try;
# and a limit on z3's own count of work, so that an answer does not depend on the machine's speed.
_ATTEMPTS = (
    (True, 300_000),
    (False, 30_000),
    (True, 3_000_000),
    (False, 300_000),
    (False, 3_000_000),
)
_LAST_RESORT_MILLISECONDS = 60_000
_BRIEF_EFFORT = 150_000
_WAIT_SECONDS = 0.1


@cache
def _comment(term: Basic) -> str:
    return " ".join(str(term).split())  # A line break in a name would end the comment.


class _Script:
    """Translates formulas. Each call of a function, and each reciprocal, becomes an unknown."""

    def __init__(self, congruent: bool) -> None:
        self.congruent = congruent
        self.unknowns: dict[Basic, str] = {}
        self.declarations: list[str] = []
        self.reciprocals: list[str] = []

    def unknown(self, term: Basic) -> str:
        """Return the name of the unknown that stands for a term, and declare it if it is new."""
        if term not in self.unknowns:
            name = self.unknowns[term] = f"x{len(self.unknowns)}"
            self.declarations.append(f"(declare-const {name} Real) ; {_comment(term)}")
            if term.is_Pow:
                base = self.term(term.base)
                self.reciprocals.append(f"(=> (distinct {base} 0.0) (= (* {base} {name}) 1.0))")
            elif isinstance(term, AppliedUndef) and self.congruent:
                for argument in term.args:
                    self.term(argument)
        return self.unknowns[term]

    def term(self, term: Basic) -> str:
        """Return a term or a condition in SMT-LIB."""
        if term is sympy.true or term is sympy.false:
            return str(term).lower()
        if term.is_Rational:
            size = f"{abs(term.p)}.0" if term.q == 1 else f"(/ {abs(term.p)}.0 {term.q}.0)"
            return f"(- {size})" if term.p < 0 else size
        if term.func in _OPERATORS:
            return f"({_OPERATORS[term.func]} {' '.join(map(self.term, term.args))})"
        if term.is_Pow and term.exp.is_Integer:
            reciprocal = sympy.Pow(term.base, -1, evaluate=False)
            factor = self.term(term.base) if term.exp > 0 else self.unknown(reciprocal)
            return factor if term.exp == -1 else f"(* {' '.join([factor] * abs(term.exp))})"
        if term.func in (minimum, maximum):
            a, b = map(self.term, term.args)
            return f"(ite ({'<=' if term.func == minimum else '>='} {a} {b}) {a} {b})"
        if term.is_Piecewise and term.args[-1].cond is sympy.true:
            text = self.term(term.args[-1].expr)
            for branch, condition in reversed(term.args[:-1]):
                text = f"(ite {self.term(condition)} {self.term(branch)} {text})"
            return text
        if term.is_Symbol or isinstance(term, AppliedUndef | sympy.Integral):
            return self.unknown(term)
        raise TypeError(f"{term} is outside the language of proofs")

    def congruences(self) -> list[str]:
        """Return the assertions that equal arguments give equal values."""
        calls = [term for term in self.unknowns if isinstance(term, AppliedUndef)]
        return [
            f"(=> (= {self.term(*a.args)} {self.term(*b.args)}) (= {self.term(a)} {self.term(b)}))"
            for a, b in combinations(calls, 2)
            if a.func == b.func and self.congruent
        ]


def script(hypotheses: Sequence[Basic], goal: Basic | None = None, congruent: bool = True) -> str:
    """Return SMT-LIB for the hypotheses, with the goal denied if there is one.

    Unless `congruent`, the solver is not told that equal arguments give equal values.
    """
    text = _Script(congruent)
    given = [text.term(hypothesis) for hypothesis in hypotheses]
    denied = [] if goal is None else [f"(not {text.term(goal)})"]
    lines = ["(set-logic QF_NRA)", *text.declarations]
    for title, formulas in (
        ("Reciprocals", text.reciprocals),
        ("Equal arguments give equal values", text.congruences()),
        ("Hypotheses", given),
        ("The conclusion, denied", denied),
    ):
        if formulas:
            lines += [f"; {title}", *(f"(assert {formula})" for formula in formulas)]
    return "\n".join([*lines, "(check-sat)", ""])


def _attempt(text: str, complete: bool, effort: int, running: list[z3.Context]) -> str:
    """Run z3 once. Its context is in `running` meanwhile, for another thread to interrupt."""
    context = z3.Context()  # A used one would make the work depend on earlier questions.
    running.append(context)
    try:
        solver = (
            z3.Tactic("qfnra-nlsat", context).solver() if complete else z3.SimpleSolver(context)
        )
        # Otherwise z3 takes Ctrl-C for itself, and answers "unknown".
        solver.set(rlimit=effort, timeout=_LAST_RESORT_MILLISECONDS, ctrl_c=False)
        solver.from_string(text)
        result = solver.check()
        if result == z3.unknown and "mem" in (reason := solver.reason_unknown()):
            raise MemoryError(reason)
        return str(result)
    except z3.Z3Exception as error:
        if "memory" in str(error):
            raise MemoryError(str(error)) from error
        raise
    finally:
        running.clear()


def _interruptibly(text: str, complete: bool, effort: int) -> str:
    """Run z3 in another thread, since Python hears no signal during a call of C code."""
    running: list[z3.Context] = []
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(_attempt, text, complete, effort, running)
            while not future.done():  # Only between two waits can a deadline interrupt this.
                wait([future], _WAIT_SECONDS)
            return future.result()
        except BaseException:
            while contexts := list(running):  # Again and again, as z3 forgets one that comes early.
                contexts[0].interrupt()
                time.sleep(0.01)
            raise


@cache
def answer(text: str) -> str:
    """Return "sat", "unsat" or "unknown". Two of z3's procedures take turns, trying harder.

    "unknown" means that each attempt used up its count of work. If the clock, memory or a signal
    cut one short, this raises instead, so that nothing is cached or judged.
    """
    late = False
    for complete, effort in _ATTEMPTS:
        started = time.monotonic()
        if (result := _interruptibly(text, complete, effort)) != "unknown":
            return result
        late = late or 1000 * (time.monotonic() - started) >= _LAST_RESORT_MILLISECONDS
    if late:
        raise TimeoutError(f"z3 did not finish a step in {_LAST_RESORT_MILLISECONDS / 1000:g} s")
    return "unknown"


def soon_unsatisfiable(text: str) -> bool:
    """Return whether nlsat answers "unsat" with little work. False says nothing."""
    return _interruptibly(text, True, _BRIEF_EFFORT) == "unsat"
