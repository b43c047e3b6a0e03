"""Confirming that a theorem proves exactly its statement or the negation, and assumes nothing.

A generated file loads the theorem without importing it, so no notation of a proof file applies.
It uses only absolute names, which Coq lets nothing hide.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from theory.formal.coq_files import ROOT
from theory.formal.coqc import Build

AXIOMS = {
    "Coq.Reals.ClassicalDedekindReals.sig_forall_dec": (
        "a decidable property of the naturals holds for all of them, or fails at one"
    ),
    "Coq.Reals.ClassicalDedekindReals.sig_not_dec": "a negation is either true or false",
    "Coq.Logic.Classical_Prop.classic": "the excluded middle",
    "Coq.Logic.FunctionalExtensionality.functional_extensionality_dep": (
        "functions with equal values are equal"
    ),
}
"""The axioms on which the standard library builds the reals, and what each says."""

TRUSTED = (
    "that theory/formal/Definitions.v and Statements.v say what the paper says",
    "Coq's kernel, and its standard library's definitions of the reals, exp, ln and the integral",
    *(f"the axiom {name.rpartition('.')[2]}: {meaning}" for name, meaning in AXIOMS.items()),
    "the code that runs Coq and reads its answers (theory/formal/*.py, fairknap/ledger/formal.py)",
)
"""All that a confirmed theorem rests on."""

# An entry starts in the first column, and its type may go on in indented lines.
_ENTRY = re.compile(r"(\S+)(?: :.*)?")


@dataclass(frozen=True)
class Settlement:
    """What a theorem should establish: that a statement is true, or that it is false."""

    statement: str
    true: bool = True

    @property
    def theorem(self) -> str:
        """The name that the theorem must have."""
        return f"{self.statement}_{'proved' if self.true else 'refuted'}"

    @property
    def opposite(self) -> "Settlement":
        return Settlement(self.statement, not self.true)

    def __str__(self) -> str:
        return f"{self.theorem} : {'' if self.true else '¬ '}{self.statement}"


def modules_proving(build: Build, settlement: Settlement) -> list[str]:
    """Return the module of each theorem that has this settlement's name. There should be one."""
    return [
        module.name
        for module in build.modules.values()
        for theorem in module.theorems
        if theorem == settlement.theorem
    ]


def _dummy_definitions(paths: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield a dummy definition at each of these paths, inside the modules that it names."""
    for name in dict.fromkeys(path[0] for path in paths):
        if inside := [path[1:] for path in paths if path[0] == name and path[1:]]:
            yield from (f"Module {name}.", *_dummy_definitions(inside), f"End {name}.")
        else:
            yield f"Definition {name} := Coq.Init.Datatypes.tt."


def _decoys() -> Iterator[str]:
    """Return definitions that take every shorter name of the axioms.

    Coq prints a name as briefly as it can. With these, it prints each axiom by its absolute name,
    which no look-alike can have.
    """
    paths = [axiom.split(".") for axiom in AXIOMS]
    return _dummy_definitions([path[start:] for path in paths for start in range(1, len(path))])


def _confirming_file(build: Build, group: Sequence[Settlement]) -> str:
    """Return a Coq file that checks the type of each theorem, and prints the axioms of all.

    One call of Print Assumptions serves the whole group, because it is slow.
    """
    home = {each: f"{ROOT}.{modules_proving(build, each)[0]}" for each in group}
    libraries = [axiom.rpartition(".")[0] for axiom in AXIOMS]
    loaded = dict.fromkeys([*libraries, f"{ROOT}.Statements", *home.values()])
    lines = [*(f"Require {name}." for name in loaded), *_decoys()]
    conjunction = "Coq.Init.Logic.I"
    for number, each in enumerate(group):
        stated = f"{'' if each.true else 'Coq.Init.Logic.not '}{ROOT}.Statements.{each.statement}"
        lines.append(f"Definition settled_{number} : {stated} := @{home[each]}.{each.theorem}.")
        conjunction = f"(Coq.Init.Logic.conj settled_{number} {conjunction})"
    lines += [f"Definition settled := {conjunction}.", "Set Printing Width 200."]
    return "\n".join([*lines, "Print Assumptions settled.", ""])


def objection(printed: str) -> str | None:
    """Return what is wrong in the output of Print Assumptions. Anything unfamiliar is wrong."""
    lines = [line for line in printed.splitlines() if line.strip()]
    if lines == ["Closed under the global context"]:
        return None
    if len(lines) < 2 or lines[0] != "Axioms:" or lines[1][0].isspace():
        return f"Print Assumptions gave an answer that is not understood: {printed[:200]!r}"
    entries = [(line, _ENTRY.fullmatch(line)) for line in lines[1:] if not line[0].isspace()]
    others = [line[:100] for line, found in entries if not (found and found[1] in AXIOMS)]
    return f"it assumes more than the standard reals do: {'; '.join(others)}" if others else None


def _why_unusable(build: Build, settlement: Settlement) -> str | None:
    """Return why there is no single compiled theorem for a settlement, or None if there is."""
    found, opposed = modules_proving(build, settlement), modules_proving(build, settlement.opposite)
    if opposed:
        return f"{build.modules[opposed[0]].file} has the opposite, {settlement.opposite.theorem}"
    if len(found) != 1:
        return f"{len(found)} theorems are named {settlement.theorem}, and there must be one"
    return build.errors[found[0]]


def confirm(build: Build, settlements: Sequence[Settlement]) -> dict[Settlement, str | None]:
    """Return for each settlement why it does not stand, or None if Coq confirms it."""
    build.make(name for each in settlements for name in modules_proving(build, each))
    problems = {each: _why_unusable(build, each) for each in settlements}
    usable = [each for each, problem in problems.items() if problem is None]
    groups = [usable] if usable else []
    while groups:
        results = build.compile(
            {str(n): _confirming_file(build, group) for n, group in enumerate(groups)}
        )
        failed = [
            (group, problem)
            for group, result in zip(groups, results.values(), strict=True)
            if (problem := result.error or objection(result.output))
        ]
        # A group that fails is halved, until the fault is pinned on single theorems.
        groups = []
        for group, problem in failed:
            if len(group) == 1:
                problems[group[0]] = problem
            else:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return problems
