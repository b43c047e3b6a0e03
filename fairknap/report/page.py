"""Rendering the report. The page has no script, and loads nothing."""

import base64
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from fairknap.bracket import rounded
from fairknap.ledger.judgement import UNTIED, Judgement, checker
from fairknap.ledger.overview import BEYOND, group_of, tally
from fairknap.ledger.transcript import Transcript, distinct, slug, trusted_base
from fairknap.plots import svg_text
from fairknap.questions.witness_plot import draw_witness
from fairknap.report import frontier
from fairknap.report.our_results import draw_our_results
from theory.formal.confirmation import TRUSTED
from theory.formal.coq_files import trusted_files
from theory.kernel.trusted import RULES
from theory.typeset import mathml


def _data_url(figure: Figure) -> str:
    """Return the figure as a URL that holds it, so that the page needs no other file."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg_text(figure).encode()).decode()


def _lemma_names(proofs: Sequence[Transcript]) -> set[str]:
    return {line.name for proof in proofs for line in proof.steps if line.cites_lemma}


def _theorems(judgement: Judgement) -> list[Transcript]:
    """Return the claim's proofs that are not lemmas of its other proofs."""
    lemmas = _lemma_names(judgement.proofs)
    return [proof for proof in judgement.proofs if proof.name not in lemmas]


def render(judgements: Sequence[Judgement], points: list[frontier.FrontierPoint], run: str) -> str:
    """Return the whole page. `run` is a sentence on how the verdicts were obtained."""
    proofs = distinct(each.proofs for each in judgements)
    lemmas = _lemma_names(proofs)
    ours = [each for each in judgements if each.claim.ours]
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "slug": slug,
        "group": group_of,
        "mathml": mathml,
        "rounded": rounded,
        "theorems": _theorems,
        "trusted": trusted_base,
        "drawn": lambda witness: _data_url(draw_witness(witness)),
    }
    return environment.get_template("page.html.jinja").render(
        papers=[each for each in judgements if not each.claim.ours],
        ours=ours,
        beyond=BEYOND,
        beyond_picture=_data_url(draw_our_results()) if ours else None,
        tally=tally(judgements),
        run=run,
        lemmas=[proof for proof in proofs if proof.name in lemmas],
        base=trusted_base(proofs),
        rules=(UNTIED, *RULES),
        formal=any(each.formal for each in judgements),
        checker=checker(judgements),
        coq_trusts=TRUSTED,
        trusted_files=trusted_files(),
        points=points,
        frontier=_data_url(frontier.draw_frontier(points)),
        theta=frontier.UPPER / frontier.LOWER,
        max_weight=float(frontier.MAX_WEIGHT),
    )
