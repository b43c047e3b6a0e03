"""Reading the Coq files without Coq: their sentences, their modules and their statements.

Two of the files are trusted, in that a reader must compare them with the paper: Definitions.v and
Statements.v. `flaws` checks that they only define, and that they state each claim once.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

SOURCE = Path(__file__).parent
ROOT = "FairKnap"
"""The name under which Coq knows the folder."""

_DELIMITER = re.compile(r'\(\*|\*\)|"[^"]*"?')
_FULL_STOP = re.compile(r"\.(?=\s|\Z)")
_REQUIRE = re.compile(r"(?:From (\S+) )?Require (?:Import |Export )?(.*)")
_THEOREM = re.compile(r"(?:^|[} ])(?:Theorem|Lemma|Corollary) ([\w']+)")
_COMMON = (
    r"(Definition|Fixpoint|Record|Inductive|Notation) .*:=.*"
    r"|Implicit Types .*|Open Scope \w+|Export ListNotations"
)
# No other command may stand in a trusted file, so none can assume, load or switch off anything.
_ALLOWED = {
    "Definitions.v": re.compile(rf"{_COMMON}|From Coq Require (Export|Import) [\w. ]+"),
    "Statements.v": re.compile(rf"{_COMMON}|From {ROOT} Require Export Definitions"),
}
_DEFINITION = re.compile(r"Definition ([\w']+)")
_ID = re.compile(r"([a-z][\w./-]*)\.(?: |$)")
_NOT_EMPTY, _GENERAL = "not_empty_", "general_"
_WITHOUT_ID = (_NOT_EMPTY, _GENERAL)


@dataclass(frozen=True)
class Sentence:
    """A command or a tactic, up to its full stop."""

    code: str
    """On one line, with no comments, no full stop, and nothing inside its strings."""
    text: str
    """As it is written."""
    comment: str
    """The last comment between the sentence before and this one."""


def _comments_and_strings(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each comment or string starts and ends. Comments nest, and may hold strings."""
    depth = start = 0
    for found in _DELIMITER.finditer(text):
        if not depth:
            if found[0] == "*)":
                continue
            start = found.start()
        depth += {"(*": 1, "*)": -1}.get(found[0], 0)
        if not depth:
            yield start, found.end()
    if depth:
        yield start, len(text)


def sentences(text: str) -> Iterator[Sentence]:
    """Yield the commands and tactics of a file, in order."""
    letters, comments = list(text), []
    for start, end in _comments_and_strings(text):
        is_comment = text[start] == "("
        letters[start:end] = (" " if is_comment else '"') * (end - start)
        if is_comment:
            comments.append((start, text[start:end].removeprefix("(*").removesuffix("*)")))
    code, after = "".join(letters), 0
    for stop in [*(found.start() for found in _FULL_STOP.finditer(code)), len(code)]:
        if words := code[after:stop].split():
            start = code.index(words[0], after)
            comment = next((each for at, each in reversed(comments) if after <= at < start), "")
            yield Sentence(
                " ".join(words), text[start : stop + 1], " ".join(comment.lstrip("*").split())
            )
        after = stop + 1


@dataclass(frozen=True)
class CoqModule:
    """One file. `name` is its path with dots, such as Proofs.Basics."""

    name: str
    requires: frozenset[str]
    theorems: tuple[str, ...]

    @property
    def file(self) -> str:
        return f"{self.name.replace('.', '/')}.v"


def _required(code: str, names: list[str]) -> Iterator[str]:
    """Yield those of the named modules that a sentence loads."""
    if found := _REQUIRE.fullmatch(code):
        prefix = f"{found[1] or ROOT}."
        for name in names:
            full = f"{ROOT}.{name}"
            if full.startswith(prefix) and any(
                f".{full}".endswith(f".{each}") for each in found[2].split()
            ):
                yield name


def modules(folder: Path) -> dict[str, CoqModule]:
    """Return the modules in a folder and in its Proofs/, by name."""
    paths = {
        ".".join(path.relative_to(folder).with_suffix("").parts): path
        for path in sorted([*folder.glob("*.v"), *folder.glob("Proofs/**/*.v")])
    }
    found = {}
    for name, path in paths.items():
        text = path.read_text("utf-8", "replace")
        theorems = (match[1] for each in sentences(text) if (match := _THEOREM.search(each.code)))
        found[name] = CoqModule(name, frozenset(requirements(text, list(paths))), tuple(theorems))
    return found


def requirements(text: str, names: list[str]) -> set[str]:
    """Return those of the named modules that a file loads directly."""
    return {name for each in sentences(text) for name in _required(each.code, names)}


@dataclass(frozen=True)
class CoqStatement:
    """A definition of Statements.v."""

    name: str
    text: str
    id: str | None
    """The ledger id with which its comment starts."""


def coq_name(claim_id: str) -> str:
    """Return the name of a claim's statement.

    >>> coq_name("prop-4.10/one-p")
    'prop_4_10_one_p'
    """
    return re.sub(r"[^A-Za-z0-9]", "_", claim_id)


def trusted_files(folder: Path | None = None) -> dict[str, str]:
    """Return the text of each trusted file, by its name."""
    return {name: ((folder or SOURCE) / name).read_text("utf-8") for name in _ALLOWED}


@lru_cache(maxsize=1)
def _parsed_statements(text: str) -> tuple[CoqStatement, ...]:
    return tuple(
        CoqStatement(name[1], each.text, label[1] if (label := _ID.match(each.comment)) else None)
        for each in sentences(text)
        if (name := _DEFINITION.match(each.code))
    )


def statements(folder: Path | None = None) -> tuple[CoqStatement, ...]:
    """Return the statements of Statements.v, in order."""
    return _parsed_statements(trusted_files(folder)["Statements.v"])


def formal_statement(claim_id: str) -> str | None:
    """Return a claim's statement as Statements.v writes it. This checks nothing."""
    return next((each.text for each in statements() if each.name == coq_name(claim_id)), None)


def _statements_starting(prefix: str, folder: Path | None = None) -> list[CoqStatement]:
    return [each for each in statements(folder) if each.name.startswith(prefix)]


def general(folder: Path | None = None) -> list[str]:
    """Return the names of the statements about any price curve."""
    return [each.name for each in _statements_starting(_GENERAL, folder)]


def not_empty(folder: Path | None = None) -> list[str]:
    """Return the names of the statements which say that what the others range over exists."""
    return [each.name for each in _statements_starting(_NOT_EMPTY, folder)]


def flaws(ids: Collection[str], folder: Path | None = None) -> Iterator[str]:
    """Yield whatever the trusted files may not hold, and each mismatch with the ledger's ids."""
    for name, text in trusted_files(folder).items():
        for each in sentences(text):
            if not _ALLOWED[name].fullmatch(each.code):
                yield f"{name} may only define, but it has `{each.code[:60]}`"
    stated = [each for each in statements(folder) if not each.name.startswith(_WITHOUT_ID)]
    for statement in stated:
        if statement.id is None or statement.id not in ids:
            yield f"the comment on {statement.name} starts with no id of the ledger"
        elif statement.name != coq_name(statement.id):
            yield f"the statement of {statement.id} is named {statement.name}"
    counts = Counter(each.id for each in stated)
    yield from (f"{each} has {counts[each]} statements" for each in ids if counts[each] != 1)
    for prefix in _WITHOUT_ID:
        if not _statements_starting(prefix, folder):
            yield f"Statements.v has no {prefix} statement"
