"""Calls of SciPy's and mpmath's solvers, each read as an exact root of one equation.

The equation is what the solver's function gives for a symbolic unknown. It must not depend on z,
nor branch on the unknown. A solver is taken to report success.
"""

import inspect
import math
import sys
from dataclasses import replace
from typing import Any

from .objects import Objects
from .terms import CannotRead, Term, Tree, mentions, term

_BRACKETING = ("brentq", "brenth", "bisect", "ridder", "toms748")
_FROM_A_GUESS = ("newton", "fsolve", "root")
_BRACKETING_IN_MPMATH = ("bisect", "illinois", "pegasus", "anderson", "ridder")
_DERIVATIVES = ("fprime", "fprime2", "jac")
_USUAL_ERROR = {True: 2e-12, False: 1.5e-8}
"""The solvers' own tolerances, with a bracket and without."""


def solver_name(function: Any) -> str | None:
    """Return the name of the solver that this function is, if it is one that is known."""
    optimize, mpmath = map(sys.modules.get, ("scipy.optimize", "mpmath"))
    if mpmath and getattr(mpmath, "findroot", None) and function is mpmath.findroot.__func__:
        return "findroot"
    names = (*_BRACKETING, *_FROM_A_GUESS, "root_scalar")
    return next((name for name in names if optimize and function is getattr(optimize, name)), None)


class Solver:
    """One call of a solver, in a run that is `depth` equations deep."""

    def __init__(self, run: Objects, name: str, arguments: dict[str, Any], depth: int) -> None:
        self._run, self._name, self._given = run, name, arguments
        is_array = name in ("fsolve", "root")
        self._unknown = Term(("unknown", depth), is_array=is_array, has_axis=is_array)

    @classmethod
    def of(cls, run: Objects, real: Any, given: Any, named: Any, depth: int) -> "Solver":
        arguments = dict(inspect.signature(real).bind(*given, **named).arguments)
        arguments.pop("ctx", None)
        arguments |= arguments.pop("kwargs", {})
        return cls(run, str(solver_name(real)), arguments, depth)

    def result(self) -> Any:
        """Return what the solver does: the root, or that with a report."""
        name, given, report = self._name, self._given, self._run.namespace
        if any(given.get(option) is not None for option in ("options", "callback", "df", "J")):
            raise CannotRead(f"this option of {name} is not understood")
        root = self._root(*self._method())
        boxed = replace(root, is_array=True, has_axis=True)
        if name == "root":
            return report(x=boxed, success=True)
        if name == "root_scalar":
            return report(root=root, converged=True, flag="converged")
        if not self._run.truth(given.get("full_output")):
            return boxed if name == "fsolve" else root
        if name == "fsolve":
            return boxed, {}, 1, "The solution converged."
        return root, report(root=root, converged=True, flag="converged")

    def _method(self) -> tuple[str, list[Any]]:
        """Return the method's name, and either the two ends of its bracket or its first guess."""
        name, given = self._name, self._given
        method, guess = given.get("method", given.get("solver")), given.get("x0")
        if name in _BRACKETING:
            return name, [given["a"], given["b"]]
        if name == "root_scalar" and given.get("bracket") and method in (None, *_BRACKETING):
            return method or "brentq", list(given["bracket"])
        if name == "root" and method not in (None, "hybr", "lm"):
            raise CannotRead("root is read only with the methods hybr and lm")
        guesses = list(guess) if isinstance(guess, tuple | list) else [guess]
        if name == "findroot" and method in _BRACKETING_IN_MPMATH and len(guesses) == 2:
            return name, guesses
        if name != "findroot" and len(guesses) != 1:
            raise CannotRead("it solves for several unknowns")
        return name, guesses[:1]

    def _root(self, method: str, points: list[Any]) -> Term:
        path = self._run.path
        path.use(*points)
        path.risks += 1
        equation, needs = self._equation()
        places = tuple(term(each).tree for each in points)
        trees = (equation, *needs, *places)
        if any(mentions(each, ("symbol", "z")) for each in trees):
            raise CannotRead("it solves an equation that depends on z, so the root is no constant")
        outer = [("unknown", depth) for depth in range(self._unknown.tree[1])]
        if not mentions(equation, self._unknown.tree) or any(mentions(t, *outer) for t in trees):
            raise CannotRead("it solves an equation that has not exactly one unknown")
        error = self._error(len(places) == 2 and method != "findroot")
        tree = ("root", self._unknown.tree, equation, needs, places, method, error)
        path.need(("==", tree, tree))
        return Term(tree)

    def _equation(self) -> tuple[Tree, tuple[Tree, ...]]:
        """Return what is to be 0, and its needs that mention the unknown."""
        run, unknown = self._run, self._unknown
        extra = self._given.get("args", ())
        extra = extra if type(extra) is tuple else (extra,)
        functions = [next(iter(self._given.values())), *map(self._given.get, _DERIVATIVES)]
        assumptions = run.path.assumptions
        try:
            with run.unchanging():
                value, *_ = [run.call(each, unknown, *extra) for each in functions if each]
            if isinstance(value, tuple | list) and len(value) == 1:
                (value,) = value
            run.path.use(value)
        finally:
            own = [each for each in assumptions if mentions(each[1], unknown.tree)]
            if any(kind == "if" for kind, _ in own):
                raise CannotRead("it solves an equation that branches on its unknown")
            assumptions[:] = [each for each in assumptions if each not in own]
        return term(value).tree, tuple(test for _, test in own)

    def _error(self, is_bracketed: bool) -> float:
        """Return how far the answer may be from the root, as a share of 1 + |root|."""
        asked = [self._given.get(option) for option in ("xtol", "rtol", "tol")]
        known = [term(each).exact for each in asked if each is not None]
        if None in known:
            raise CannotRead("the solver's tolerance is not a plain number")
        error = float(sum(filter(None, known)))
        # mpmath's tolerance is on the square of the equation's value.
        return _USUAL_ERROR[is_bracketed] + (
            math.sqrt(error) if self._name == "findroot" else error
        )
