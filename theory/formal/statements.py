"""The two trusted files: the statements that they make, and what they may contain."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from theory.formal import source

_COMMON = (
    r"(Definition|Fixpoint|Record|Inductive|Notation) .*:=.*"
    r"|Implicit Types .*|Open Scope \w+|Export ListNotations"
)
# No other command may stand in a trusted file, so none can assume, load or switch off anything.
_ALLOWED = {
    "Definitions.v": re.compile(rf"{_COMMON}|From Coq Require (Export|Import) [\w. ]+"),
    "Statements.v": re.compile(rf"{_COMMON}|From {source.ROOT} Require Export Definitions"),
}
_DEFINITION = re.compile(r"Definition ([\w']+)")
_ID = re.compile(r"([a-z][\w./-]*)\.(?: |$)")
_NOT_EMPTY, _GENERAL = "not_empty_", "general_"
_WITHOUT_ID = (_NOT_EMPTY, _GENERAL)


@dataclass(frozen=True)
class Statement:
    name: str
    text: str
    id: str | None
    """The ledger id with which its comment starts."""


def coq_name(claim_id: str) -> str:
    """The name of a claim's statement.

    >>> coq_name("prop-4.10/one-p")
    'prop_4_10_one_p'
    """
    return re.sub(r"[^A-Za-z0-9]", "_", claim_id)


def trusted_files(folder: Path | None = None) -> dict[str, str]:
    """The text of each, by its name."""
    return {name: ((folder or source.SOURCE) / name).read_text("utf-8") for name in _ALLOWED}


@lru_cache(maxsize=1)
def _parsed(text: str) -> tuple[Statement, ...]:
    return tuple(
        Statement(name[1], each.text, label[1] if (label := _ID.match(each.comment)) else None)
        for each in source.sentences(text)
        if (name := _DEFINITION.match(each.code))
    )


def statements(folder: Path | None = None) -> tuple[Statement, ...]:
    return _parsed(trusted_files(folder)["Statements.v"])


def formal_statement(claim_id: str) -> str | None:
    """A claim's statement as Statements.v writes it. This needs no Coq, and checks nothing."""
    return next((each.text for each in statements() if each.name == coq_name(claim_id)), None)


def general_statement(name: str) -> str:
    """A theorem about any price curve, as Statements.v writes it. This checks nothing.

    >>> general_statement("general_window").split()[:2]
    ['Definition', 'general_window']
    """
    return {each.name: each.text for each in _starting(_GENERAL)}[name]


def _starting(prefix: str, folder: Path | None = None) -> list[Statement]:
    return [each for each in statements(folder) if each.name.startswith(prefix)]


def general(folder: Path | None = None) -> list[str]:
    """The names of the statements about any price curve."""
    return [each.name for each in _starting(_GENERAL, folder)]


def not_empty(folder: Path | None = None) -> list[str]:
    """The names of the statements that say that what the others range over exists."""
    return [each.name for each in _starting(_NOT_EMPTY, folder)]


def flaws(ids: Collection[str], folder: Path | None = None) -> Iterator[str]:
    """Whatever the trusted files may not hold, and each way in which they and the ids differ."""
    for name, text in trusted_files(folder).items():
        for each in source.sentences(text):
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
        if not _starting(prefix, folder):
            yield f"Statements.v has no {prefix} statement"
