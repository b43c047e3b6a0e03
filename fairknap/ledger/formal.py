"""Coq's evidence for the claims: each theorem, and the four checks that back them all."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from algorithms.errors import InputError, Unfinished, in_command, outside_cause
from fairknap.ledger.records import COQ, Claim, Evidence, Finding, Role
from theory.formal import building, statements
from theory.formal.confirming import Settlement, confirm, homes


@contextmanager
def _or_unfinished() -> Iterator[None]:
    try:
        yield
    except (OSError, MemoryError) as error:
        raise Unfinished(outside_cause(error)) from error


@_or_unfinished()
def require_coq() -> None:
    if absent := building.missing():
        raise InputError(
            f"the formal check needs {absent}, which was not found; on Debian or Ubuntu, run "
            "`apt-get install coq libcoq-coquelicot libcoq-interval`"
        )


def _evidence(name: str, problems: Sequence[str], success: str, role: Role = "tests") -> Evidence:
    """A failure has the role of a failed test, which leaves a claim open."""
    if problems:
        return Evidence(name, COQ, "tests", Finding(False, "; ".join(problems)))
    return Evidence(name, COQ, role, Finding(True, success))


def _grouped(problems: Mapping[str, str | None]) -> list[str]:
    """Each problem once, after the names of all that have it."""
    return [
        f"{', '.join(name for name in problems if problems[name] == problem)}: {problem}"
        for problem in dict.fromkeys(problems.values())
        if problem
    ]


def _settlement(claim: Claim) -> Settlement:
    return Settlement(statements.coq_name(claim.id), claim.expected != "refuted")


def _theorem(build: building.Build, settlement: Settlement, problem: str | None) -> Evidence:
    files = ", ".join(build.modules[name].file for name in homes(build, settlement))
    return _evidence(
        str(settlement),
        [problem] if problem else [],
        f"proved in {files}, with no axiom beyond those of Coq's standard real numbers",
        "proves" if settlement.true else "refutes",
    )


def theorem_evidence(
    build: building.Build, claims: Sequence[Claim], ids: Collection[str]
) -> dict[str, tuple[Evidence, ...]]:
    """For each claim: its theorem, that no statement is empty, that the general theorems hold,
    and that the trusted files are in order. `ids` are those of the whole ledger."""
    not_empty, general = statements.not_empty(build.folder), statements.general(build.folder)
    problems = confirm(build, [*map(_settlement, claims), *map(Settlement, not_empty + general)])
    shared = (
        _evidence(
            "no statement is empty",
            _grouped({name: problems[Settlement(name)] for name in not_empty}),
            f"{len(not_empty)} more theorems show that what the statements speak of exists",
        ),
        _evidence(
            "the general theorems hold",
            _grouped({name: problems[Settlement(name)] for name in general}),
            f"proved for any price curve that meets their conditions: {', '.join(general)}",
        ),
        _evidence(
            "the trusted files only define",
            list(statements.flaws(ids, build.folder)),
            "they assume nothing, and their other statements match the ledger's ids one to one",
        ),
    )
    return {
        claim.id: (_theorem(build, _settlement(claim), problems[_settlement(claim)]), *shared)
        for claim in claims
    }


def _goals(seed: int) -> dict[str, str]:
    from fairknap.ledger.agreement import goals

    return goals(seed)


def agreement_evidence(build: building.Build, seed: int) -> Evidence:
    """That Python computes what the Coq definitions say, on seeded examples."""
    name = "Python agrees with the definitions"
    try:
        goals = _goals(seed)
    except Exception as error:  # A check that crashed has not passed, and must not hide others.
        if in_command() or outside_cause(error):
            raise
        return _evidence(name, [f"making the examples raised {type(error).__name__}: {error}"], "")
    errors = {topic: outcome.error for topic, outcome in build.compile(goals).items()}
    return _evidence(
        name,
        _grouped(errors) if goals else ["no examples were made"],
        f"on examples drawn with seed {seed}, for {'; '.join(goals)}",
    )


@_or_unfinished()
def formal_evidence(
    claims: Sequence[Claim],
    ids: Collection[str],
    seed: int,
    jobs: int | None,
    on_progress: Callable[[float], None],
) -> dict[str, tuple[Evidence, ...]]:
    """Build afresh what these claims need, and give the evidence for each id."""
    compiled = itertools.count(1)

    def on_file() -> None:
        # The number of generated files is not known in advance, so the share is an estimate.
        on_progress(min(next(compiled) / (1.5 * len(build.modules)), 0.99))

    with building.fresh_build(jobs, on_file) as build:
        theorems = theorem_evidence(build, claims, ids)
        agreement = agreement_evidence(build, seed)
    on_progress(1)
    return {claim_id: (*evidence, agreement) for claim_id, evidence in theorems.items()}
