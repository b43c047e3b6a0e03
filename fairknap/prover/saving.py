"""The files of `prove --out`."""

from collections.abc import Iterator
from pathlib import Path

from sympy import And

from fairknap.files import json_text, write_file
from fairknap.ledger.transcript import smt_files, transcript
from fairknap.prover import text
from fairknap.prover.result import Ruling
from theory.kernel.records import Theorem
from theory.typeset import latex, latex_words

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright"""
_OURS = ("witness.json", "witness-alpha.json", "smt/[0-9][0-9]-*/[0-9]*-[0-9]*.smt2")


def _paragraph(heading: str, *words: str | None) -> str:
    return rf"\paragraph{{{heading}.}} {latex_words(' '.join(filter(None, words)))}"


def _proof(theorem: Theorem) -> Iterator[str]:
    proof, steps = transcript(theorem), (*theorem.assumptions, *theorem.steps)
    yield from (rf"\subsection*{{{latex_words(proof.name)}}}", r"\begin{itemize}")
    for line, step in zip((*proof.assumptions, *proof.steps), steps, strict=True):
        words = latex_words(f"{line.name} ({line.reason}):")
        yield rf"\item[{line.label}.] {words} ${latex(step.formula)}$"
    yield r"\end{itemize}"


def _document(ruling: Ruling) -> Iterator[str]:
    conjecture = ruling.conjecture
    yield from (_PREAMBLE, rf"\section*{{{latex_words(f'{ruling.algorithm}: {ruling.verdict}')}}}")
    yield _paragraph("Price", text.unread(ruling) or "With a share z of the knapsack in use:")
    for each in conjecture.branches:
        price = "an error" if each.price is None else f"${latex(each.price)}$"
        when = rf" \quad if ${latex(And(*each.conditions))}$" if each.conditions else ""
        yield rf"\par\quad {price}{when}"
    yield _paragraph("Parameters", f"{', '.join(ruling.ranges)}.", *ruling.notes)
    yield f"Unused capacity earns ${latex(conjecture.salvage)}$."
    for about, finding in ruling.claims.items():
        claimed = r"\mathrm{OPT}/\mathrm{ALG} \le" if about == "ratio" else r"\text{window} \ge"
        yield rf"\paragraph{{Claim ({finding.verdict}).}} ${claimed} {latex(finding.claim)}$\par"
        found, left = finding.counterexample, finding.left and f"Left unproved: {finding.left}"
        said = (finding.established, found.reason if found else None, left, *finding.cautions)
        yield latex_words(" ".join(filter(None, said)))
    if not ruling.claims:
        yield _paragraph("Ratio", "Nothing was claimed, and nothing is proved.")
    if basis := text.rests_on(ruling):
        yield _paragraph("Basis", f"The proof rests on {basis}")
    for theorem in text.theorems(ruling):
        yield from _proof(theorem)
    if facts := text.facts(ruling):
        yield r"\subsection*{Facts that the kernel takes as given}"
        for name, fact in facts.items():
            yield rf"\par {latex_words(name)}: ${latex(fact)}$"
    yield r"\end{document}"


def files(ruling: Ruling) -> dict[str, str]:
    """The text files, by their paths within the folder."""
    found = {"prove.json": json_text(ruling.to_json())}
    found["proof.tex"] = "\n".join(_document(ruling)) + "\n"
    broken = filter(None, (each.counterexample for each in ruling.claims.values()))
    for name, each in zip(_OURS, broken, strict=False):
        found[name] = json_text(each.witness.to_json())
    for number, proof in enumerate(map(transcript, text.theorems(ruling)), 1):
        found |= {f"smt/{number:02}-{path}": script for path, script in smt_files(proof)}
    return found


def save(ruling: Ruling, folder: Path) -> None:
    """An earlier run's witnesses and steps are removed, lest they be taken for this one's."""
    written, png = files(ruling), ruling._repr_png_()
    ran = (folder / "prove.json").exists()
    earlier = [path for pattern in _OURS if ran for path in folder.glob(pattern)]
    for name, content in written.items():
        write_file(folder / name, content)
    if png:
        write_file(folder / "ratio.png", png)
    for old in earlier:
        if old.relative_to(folder).as_posix() not in written and old.is_file():
            old.unlink()


def names(ruling: Ruling) -> list[str]:
    """What `save` puts at the top of the folder."""
    tops = dict.fromkeys("".join(name.partition("/")[:2]) for name in files(ruling))
    return [*tops, *["ratio.png"] * (ruling._picture is not None)]
