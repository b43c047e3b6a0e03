"""Coq's evidence for the claims: each theorem, and the four checks that back them all."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from algorithms.errors import InputError, Unfinished, in_command, outside_cause
from fairknap.ledger.agreement import goal_files
from fairknap.ledger.claim import Claim, Finding, Role
from fairknap.ledger.judgement import COQ, Evidence
from theory.formal import coq_files, coqc
from theory.formal.confirmation import Settlement, confirm, modules_proving


@contextmanager
def _or_unfinished() -> Iterator[None]:
    """Report a lack of memory, disk or time as Unfinished, since nothing was judged."""
    try:
        yield
    except (OSError, MemoryError) as error:
        raise Unfinished(outside_cause(error)) from error


@_or_unfinished()
def require_coq() -> None:
    """Raise an InputError that says what to install, unless Coq and its libraries are there."""
    if absent := coqc.missing():
        raise InputError(
            f"the formal check needs {absent}, which was not found; on Debian or Ubuntu, run "
            "`apt-get install coq libcoq-coquelicot libcoq-interval`"
        )


def _evidence(name: str, problems: Sequence[str], success: str, role: Role = "tests") -> Evidence:
    """Return Coq's evidence. A failure has the role of a test, so it leaves a claim open."""
    if problems:
        return Evidence(name, COQ, "tests", Finding(False, "; ".join(problems)))
    return Evidence(name, COQ, role, Finding(True, success))


def _grouped(problems: Mapping[str, str | None]) -> list[str]:
    """Return each problem once, after the names of all that have it."""
    return [
        f"{', '.join(name for name in problems if problems[name] == problem)}: {problem}"
        for problem in dict.fromkeys(problems.values())
        if problem
    ]


def _settlement(claim: Claim) -> Settlement:
    return Settlement(coq_files.coq_name(claim.id), claim.expected != "refuted")


def _own_theorem(build: coqc.Build, settlement: Settlement, problem: str | None) -> Evidence:
    files = ", ".join(build.modules[name].file for name in modules_proving(build, settlement))
    return _evidence(
        str(settlement),
        [problem] if problem else [],
        f"proved in {files}, with no axiom beyond those of Coq's standard real numbers",
        "proves" if settlement.true else "refutes",
    )


def theorem_evidence(
    build: coqc.Build, claims: Sequence[Claim], ids: Collection[str]
) -> dict[str, tuple[Evidence, ...]]:
    """Return the evidence of Coq's theorems for each claim. `ids` are those of the whole ledger.

    Each claim gets its own theorem, and three checks that all share: no statement is empty, the
    general theorems hold, and the trusted files are in order.
    """
    not_empty, general = coq_files.not_empty(build.folder), coq_files.general(build.folder)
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
            list(coq_files.flaws(ids, build.folder)),
            "they assume nothing, and their other statements match the ledger's ids one to one",
        ),
    )
    return {
        claim.id: (_own_theorem(build, _settlement(claim), problems[_settlement(claim)]), *shared)
        for claim in claims
    }


def agreement_evidence(build: coqc.Build, ledger: Mapping[str, Claim], seed: int) -> Evidence:
    """Return the evidence that Python computes what the definitions say, on seeded examples."""
    name = "Python agrees with the definitions"
    try:
        goals = goal_files(ledger.values(), seed)
    except Exception as error:  # A check that crashed has not passed, and must not hide others.
        if in_command() or outside_cause(error):
            raise
        return _evidence(name, [f"making the examples raised {type(error).__name__}: {error}"], "")
    errors = {topic: result.error for topic, result in build.compile(goals).items()}
    return _evidence(
        name,
        _grouped(errors) if goals else ["no examples were made"],
        f"on examples drawn with seed {seed}, for {'; '.join(goals)}",
    )


@_or_unfinished()
def formal_evidence(
    claims: Sequence[Claim],
    ledger: Mapping[str, Claim],
    seed: int,
    jobs: int | None,
    on_progress: Callable[[float], None],
) -> dict[str, tuple[Evidence, ...]]:
    """Build afresh what these claims need, and return Coq's evidence for each id."""
    compiled = itertools.count(1)

    def on_file() -> None:
        # The number of generated files is not known in advance, so the share is an estimate.
        on_progress(min(next(compiled) / (1.5 * len(build.modules)), 0.99))

    with coqc.fresh_build(jobs, on_file) as build:
        theorems = theorem_evidence(build, claims, ledger)
        agreement = agreement_evidence(build, ledger, seed)
    on_progress(1)
    return {claim_id: (*evidence, agreement) for claim_id, evidence in theorems.items()}
