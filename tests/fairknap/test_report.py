import json
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser

import pytest

from fairknap.ledger import verifier
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER
from fairknap.report import frontier, page


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], text
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def values(self, attribute):
        return [found[attribute] for _, found in self.tags if attribute in found]


@pytest.mark.slow
def test_the_page_stands_alone_and_shows_witness_proof_and_frontier(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(verifier, "LEDGER", {"prop-4.10/exact": LEDGER["prop-4.10/exact"]})
    monkeypatch.setattr(frontier, "ALPHAS", (Fraction(1, 2),))
    status, out, _ = cli("report", "--out", tmp_path, "--jobs", 1, "--json")
    assert (status, [path.name for path in tmp_path.iterdir()]) == (0, ["index.html"])
    assert json.loads(out)["page"] == str(tmp_path / "index.html")
    found = Page((tmp_path / "index.html").read_text("utf-8"))
    assert [source[:18] for source in found.values("src")] == ["data:image/svg+xml"] * 2
    links = set(found.values("href")) - {"data:,"}
    assert links <= {f"#{each}" for each in found.values("id")}
    assert any(link.startswith("#lemma-") for link in links)
    assert not {"script", "iframe"} & {tag for tag, _ in found.tags}
    for part in ("<mfrac>", "Nearest true statement", "is unfair", "6.771", "11.35"):
        assert part in found.text


@pytest.fixture(scope="module")
def point():
    return frontier.point(Fraction(1, 2))


def test_the_frontier_is_ordered(point):
    assert point.beta < point.designed.lower <= point.designed.upper < point.ect.lower


def test_every_claim_is_typeset_and_text_stays_text(point):
    failed = Finding(False, "<script>alert(1)</script>")
    claims = [replace(claim, title="<b>") for claim in LEDGER.values()]
    found = Page(page.render([verifier.judge(c, lambda _: failed) for c in claims], [point], ""))
    assert "script" not in {tag for tag, _ in found.tags}
    assert found.text.count("<td>&lt;b&gt;</td>") == found.text.count("<article") == len(LEDGER)
    assert all("<math" in part for part in found.text.split("<article")[1:])
    assert f"{len(LEDGER)} NOT AS EXPECTED" in found.text
    assert "Idea." not in found.text


def test_the_idea_stands_beside_the_verdict_that_it_explains(point):
    claim = replace(LEDGER["thm-4.6"], idea="1 < 2")
    judgement = verifier.judge(claim, lambda _: Finding(True, "fine"))
    assert "<b>Idea.</b> 1 &lt; 2" in page.render([judgement], [point], "")
