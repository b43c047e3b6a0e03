"""Running a Hypothesis property as a check, with the seed and the effort that were asked for."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from traceback import walk_tb
from types import CodeType, FunctionType
from typing import Any

from hypothesis import HealthCheck, Phase, Verbosity, given, seed, settings
from hypothesis.errors import HypothesisDeprecationWarning

from adversaries.hypothesis_state import isolated_hypothesis
from adversaries.witness import Witness
from fairknap.ledger.claim import Check, Effort, Finding


class Broken(AssertionError):
    """The failure of a property. The message holds all that is needed to see it again."""

    def __init__(self, message: str, witness: Witness | None = None) -> None:
        super().__init__(message)
        self.witness = witness


def require(condition: bool, *context: object) -> None:
    """Raise Broken unless the condition holds. A property's helpers use this for `assert`."""
    if not condition:
        raise Broken("; ".join(map(str, context)))


def searched(
    name: str, *, share: float = 1, covers: tuple[str, ...] = ()
) -> Callable[[Any], Check]:
    """Make a `@given` property a check, run on `share` times the effort's examples.

    The message of an `assert` is a Broken, which may hold a witness, or a tuple of things to show.
    """
    return lambda test: Check(name, "property", partial(_search, name, test, share), covers=covers)


def _nested_codes(code: CodeType) -> Iterator[CodeType]:
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from _nested_codes(each)


def _with_assertions(body: FunctionType) -> FunctionType:
    """Return the function, compiled again with its assertions if `python -O` has dropped them."""
    if __debug__:
        return body
    path = body.__code__.co_filename
    module = compile("".join(inspect.findsource(body)[0]), path, "exec", optimize=0)
    (code,) = (each for each in _nested_codes(module) if each.co_qualname == body.__qualname__)
    return FunctionType(code, body.__globals__, closure=body.__closure__)


def _search(name: str, test: Any, share: float, effort: Effort) -> Finding:
    """Search for a counterexample to a property, and return what was found."""
    # Hypothesis lets a test have its settings once, so each effort gets a copy of the test.
    body, strategies = _with_assertions(test.hypothesis.inner_test), test.hypothesis._given_kwargs
    passed = 0

    @seed(f"{effort.seed} {name}")
    @settings(
        backend="hypothesis",
        max_examples=round(share * effort.examples),
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink) if effort.shrink else (Phase.generate,),
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=(HealthCheck.too_slow, HealthCheck.nested_given),
        verbosity=Verbosity.quiet,
    )
    @given(**strategies)
    def holds(**drawn: object) -> None:
        nonlocal passed
        try:
            body(**drawn)
        except AssertionError as error:
            *_, (frame, _) = walk_tb(error.__traceback__)
            if frame.f_code is not body.__code__:
                raise  # Broken already, or a crash of the code under test.
            (why,) = error.args or (tuple(drawn.values()),)
            if isinstance(why, Broken):
                raise why from None
            require(False, *(why if isinstance(why, tuple) else (why,)))
        passed += 1

    try:
        with isolated_hypothesis(), warnings.catch_warnings():
            # A Dask worker's own threads use the global generator. No property does.
            warnings.filterwarnings("ignore", ".*`random` module", HypothesisDeprecationWarning)
            holds()
    except Broken as broken:
        return Finding(False, f"counterexample: {broken}", broken.witness)
    return Finding(True, f"no counterexample in {passed} examples (seed {effort.seed})")
