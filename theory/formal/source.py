"""Reading Coq files, without Coq: their sentences, what they require and what they declare."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(__file__).parent
ROOT = "FairKnap"

_DELIMITER = re.compile(r'\(\*|\*\)|"[^"]*"?')
_FULL_STOP = re.compile(r"\.(?=\s|\Z)")
_REQUIRE = re.compile(r"(?:From (\S+) )?Require (?:Import |Export )?(.*)")
_THEOREM = re.compile(r"(?:^|[} ])(?:Theorem|Lemma|Corollary) ([\w']+)")


@dataclass(frozen=True)
class Sentence:
    code: str
    """On one line, with no comments, no full stop, and nothing inside its strings."""
    text: str
    """As it is written."""
    comment: str
    """The last comment between the sentence before and this one."""


def _inert(text: str) -> Iterator[tuple[int, int]]:
    """Where each comment or string starts and ends. Comments nest, and may hold strings."""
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
    """The commands and tactics of a file, in order."""
    letters, comments = list(text), []
    for start, end in _inert(text):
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
class Module:
    """One file. `name` is its path with dots, such as Proofs.Basics."""

    name: str
    requires: frozenset[str]
    theorems: tuple[str, ...]

    @property
    def file(self) -> str:
        return f"{self.name.replace('.', '/')}.v"


def _required(code: str, names: list[str]) -> Iterator[str]:
    """Which of our modules a sentence loads."""
    if found := _REQUIRE.fullmatch(code):
        prefix = f"{found[1] or ROOT}."
        for name in names:
            full = f"{ROOT}.{name}"
            if full.startswith(prefix) and any(
                f".{full}".endswith(f".{each}") for each in found[2].split()
            ):
                yield name


def modules(folder: Path) -> dict[str, Module]:
    """The modules of a development, by name."""
    paths = {
        ".".join(path.relative_to(folder).with_suffix("").parts): path
        for path in sorted([*folder.glob("*.v"), *folder.glob("Proofs/**/*.v")])
    }
    found = {}
    for name, path in paths.items():
        text = path.read_text("utf-8", "replace")
        theorems = (match[1] for each in sentences(text) if (match := _THEOREM.search(each.code)))
        found[name] = Module(name, frozenset(requirements(text, list(paths))), tuple(theorems))
    return found


def requirements(text: str, names: list[str]) -> set[str]:
    """Which of these modules a file loads directly."""
    return {name for each in sentences(text) for name in _required(each.code, names)}
