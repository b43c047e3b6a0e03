"""Checks of the theory: z3's proofs, a guard against vacuous ones, and SymPy's derivations."""

from collections import Counter
from collections.abc import Callable
from functools import cache

from sympy import Expr, Rational

from fairknap.ledger.claim import Check, Effort, Finding, Role
from fairknap.ledger.transcript import transcript
from theory.derivations import derivation
from theory.kernel.records import Theorem
from theory.kernel.rules import concluded


def _check_theorems(builders: tuple[Callable[[], Theorem], ...]) -> Finding:
    """Build the theorems, and find whether every step of them and of their lemmas is checked."""
    theorems = [concluded(build()) for build in builders]
    used = list(dict.fromkeys(lemma for theorem in theorems for lemma in theorem.with_lemmas()))
    proofs = tuple(map(transcript, used))
    for theorem in theorems:
        for place, obligation in theorem.unchecked():
            summary = f"{obligation.checker} did not check {place}: {obligation.status}"
            return Finding(False, summary, proofs=proofs)
    steps = [step for theorem in used for step in theorem.steps]
    checkers = Counter(each.checker for step in steps for each in step.obligations)
    machines = ", ".join(name for name in ("z3", "SymPy", "Arb") if checkers[name])
    return Finding(True, f"{len(steps)} steps, checked by {machines}", proofs=proofs)


def proof(name: str, *builders: Callable[[], Theorem], role: Role = "proves") -> Check:
    """Return the check of some theorems that together cover a statement."""
    return Check(name, "proof", lambda _: _check_theorems(builders), role)


def counter_algorithm(name: str, *builders: Callable[[], Theorem]) -> Check:
    """Return the check of the proved guarantee of an algorithm that a claim says cannot exist."""
    return Check(name, "counter-algorithm", lambda _: _check_theorems(builders), "refutes")


def guard(name: str, *builders: Callable[[Expr], Theorem]) -> Check:
    """Return the check that the same proofs fail for a bound that is 1% stronger."""

    def run(_: Effort) -> Finding:
        for build in builders:
            theorem = concluded(build(Rational(99, 100)))
            if not any(each.status == "false" for _, each in theorem.unchecked()):
                return Finding(
                    False, f"no step of '{theorem.name}' is false for a bound 1% stronger"
                )
        return Finding(True, "with the bound made 1% stronger, z3 finds a step false")

    return Check(name, "guard", run)


@cache
def derived(name: str) -> Check:
    """Return the check that a derivation in `theory.derivations` gives the stated formulas."""

    def run(_: Effort) -> Finding:
        comparisons = derivation(name).comparisons
        if differing := [each.name for each in comparisons if not each.agrees]:
            return Finding(
                False, f"SymPy's result is not the stated one for {', '.join(differing)}"
            )
        return Finding(
            True, f"{len(comparisons)} derived formulas and limits match the stated ones"
        )

    return Check(f"derive {name}", "derivation", run)


FINITE_WEIGHT = derived("finite-weight")
"""The derivation of the bound at weights up to ε, which ZCL, the baseline and ECT share."""
