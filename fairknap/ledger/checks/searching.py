"""Hypothesis properties as evidence."""

import warnings
from collections.abc import Callable

from hypothesis import HealthCheck, Phase, Verbosity, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import HypothesisDeprecationWarning

from adversaries.witness import Witness
from fairknap.ledger.records import Check, Effort, Finding

Draw = st.DrawFn


class Broken(AssertionError):
    """A property fails. The message holds all that is needed to see it again."""

    def __init__(self, message: str, witness: Witness | None = None) -> None:
        super().__init__(message)
        self.witness = witness


def require(condition: bool, *context: object) -> None:
    if not condition:
        raise Broken("; ".join(map(str, context)))


def search(
    name: str, test: Callable[[Draw], None], *, share: float = 1, covers: tuple[str, ...] = ()
) -> Check:
    """Run `test` on `share` times the effort's examples. It raises Broken on a counterexample."""

    def run(effort: Effort) -> Finding:
        passed = 0

        @seed(f"{effort.seed} {name}")
        @settings(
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
        @given(st.data())
        def holds(data: st.DataObject) -> None:
            nonlocal passed
            test(data.draw)  # type: ignore[arg-type]
            passed += 1

        try:
            with warnings.catch_warnings():
                # A Dask worker's own threads use the global generator. No property does.
                warnings.filterwarnings("ignore", ".*`random` module", HypothesisDeprecationWarning)
                holds()
        except Broken as broken:
            return Finding(False, f"counterexample: {broken}", broken.witness)
        return Finding(True, f"no counterexample in {passed} examples (seed {effort.seed})")

    return Check(name, "property", run, covers=covers)
