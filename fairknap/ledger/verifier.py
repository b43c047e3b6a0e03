"""`verify`: run the checks of the chosen claims, and judge each claim."""

import difflib
from collections.abc import Callable, Sequence
from functools import partial

from algorithms.errors import InputError, Unfinished, in_command, outside_cause
from fairknap.ledger.claim import Claim, Effort, Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.formal import formal_evidence, require_coq
from fairknap.ledger.judgement import Evidence, Judgement
from fairknap.ledger.overview import Judgements
from fairknap.parallel import can_fork, sweep

EXAMPLES = {"quick": 100, "thorough": 2000}
"""The number of examples that a property gets at each effort."""
CHECKS = {check.name: check for claim in LEDGER.values() for check in claim.checks}
# Proofs share their lemmas and guards share the proofs, so one process takes them all.
_SYMBOLIC = ("proof", "counter-algorithm", "guard")
# A process that is not forked spends seconds on imports, which a few quick tasks do not repay.
_WORTH_A_PROCESS = 16
# How much of the progress bar the other checks fill in a formal run.
_SHARE_BEFORE_COQ = 0.2


def _claim(claim_id: str) -> Claim:
    if claim_id not in LEDGER:
        close = difflib.get_close_matches(claim_id.lower(), LEDGER, n=3)
        hint = f"did you mean {' or '.join(close)}?" if close else "`fairknap verify` lists them"
        raise InputError(f"there is no claim {claim_id!r}; {hint}")
    return LEDGER[claim_id]


def _finding(effort: Effort, name: str) -> Finding:
    return CHECKS[name].run(effort)


def _find(effort: Effort, strict: bool, names: Sequence[str]) -> dict[str, Finding]:
    """Run these checks, and return their findings by name.

    A check that dies has judged nothing, so Unfinished is raised. Unless `strict`, a bug in one
    check counts as its failure instead, so that it does not hide the findings of the others.
    """
    found = {}
    for name in names:
        try:
            found[name] = _finding(effort, name)
        except Exception as error:
            cause, raised = outside_cause(error), f"raised {type(error).__name__}: {error}"
            if cause or strict:
                raise Unfinished(
                    f"the check {name!r} died: {cause or f'a bug {raised}'}"
                ) from error
            found[name] = Finding(False, f"the check {raised}")
    return found


def judge(claim: Claim, finding: Callable[[str], Finding]) -> Judgement:
    """Return the judgement on a claim, given the finding for the name of each of its checks."""
    return Judgement(
        claim, tuple(Evidence(c.name, c.kind, c.role, finding(c.name)) for c in claim.checks)
    )


def _judged(
    claims: Sequence[Claim],
    seed: int,
    effort: str,
    jobs: int | None,
    scheduler: str | None,
    on_progress: Callable[[float], None],
) -> list[Judgement]:
    """Judge the claims on the evidence that needs no Coq."""
    names = list(dict.fromkeys(check.name for claim in claims for check in claim.checks))
    tasks = [[name for name in names if CHECKS[name].kind in _SYMBOLIC]]
    tasks += [[name] for name in names if name not in tasks[0]]
    if jobs is None and effort == "quick" and len(tasks) < _WORTH_A_PROCESS and not can_fork():
        jobs = 1
    find = partial(_find, Effort(seed, EXAMPLES[effort]), in_command())
    parts = sweep(find, tasks, jobs=jobs, scheduler=scheduler, on_progress=on_progress, fork=True)
    found = {name: finding for part in parts for name, finding in part.items()}
    return [judge(claim, found.__getitem__) for claim in claims]


def verify(
    *ids: str,
    seed: int = 0,
    effort: str = "quick",
    formal: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> list[Judgement]:
    """Judge these claims, or all of them. With `formal`, Coq checks each whole statement too.

    The list, and each judgement in it, prints as the command does. A dead worker, a full disk or
    lack of memory raises Unfinished. A check with a bug leaves its claim open, and says so.

    >>> verify("prop-4.8")[0].verdict
    'refuted'
    """
    if effort not in EXAMPLES:
        raise InputError(f"the effort must be {' or '.join(EXAMPLES)}, not {effort!r}")
    claims = [_claim(each) for each in dict.fromkeys(ids or LEDGER)]
    if formal:
        require_coq()
    tell = on_progress or (lambda _share: None)
    first = _SHARE_BEFORE_COQ if formal else 1
    judgements = Judgements(
        _judged(claims, seed, effort, jobs, scheduler, lambda share: tell(first * share))
    )
    judgements.by_id = bool(ids)
    if not formal:
        return judgements
    coq = formal_evidence(
        claims, LEDGER, seed, jobs, lambda share: tell(first + (1 - first) * share)
    )
    judgements[:] = [Judgement(j.claim, (*coq[j.claim.id], *j.evidence)) for j in judgements]
    return judgements
