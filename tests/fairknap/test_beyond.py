"""Our two algorithms in each command, and our results apart from the authors'."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import fairknap
from fairknap.ledger import verifier
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.overview import tally
from fairknap.report import frontier, page

ITEMS = Path(__file__).parents[2] / "examples/items.csv"
RANGE = ("-L", 1, "-U", 100)


def test_bounds_adds_ours_after_the_papers(cli):
    out = cli("bounds", *RANGE, "--alpha", 0.5, "--gamma", 0.5, "--max-weight", 0.05, "--json").out
    found = json.loads(out)
    assert list(found)[-4:] == ["robustness", "jump_consistency", "jump_robustness", "fair_trading"]
    assert found["jump_robustness"]["limit"] == pytest.approx(9.440, abs=5e-4)
    assert found["fair_trading"]["limit"] == pytest.approx(4.40863, abs=5e-6)
    assert all(found[key]["limit"] < found[key]["finite_weight"] for key in list(found)[-3:])


def test_run_takes_ours_only_when_asked():
    names = [each.algorithm for each in fairknap.run(ITEMS, capacity=36).runs]
    assert names == ["constant", "zcl", "baseline", "ect", "zcl-randomized", "la-ect"]
    result = fairknap.run(ITEMS, capacity=36, algorithms=["la-ect-jump", "fair-trading"])
    jump, trader = result.runs
    assert jump.ratio <= jump.guarantee
    assert trader.guarantee is None, "run has no salvage"
    assert any("one-way trading" in note for note in result.notes)


def test_the_trader_is_audited_with_salvage_unless_told_otherwise():
    trader = fairknap.FairTrading(2, 200, 0.5)
    found = fairknap.audit(trader, claim_alpha=0.5)
    assert found.salvage == 2
    assert found.ratio.lower <= float(trader.ratio) <= found.ratio.upper < 4.42
    assert found.claims["alpha"][1] == "guaranteed"
    assert fairknap.audit(trader, salvage=0).ratio.lower == float("inf")


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked",
    [("fair-trading", "--alpha", 0.1), ("la-ect-jump", "--gamma", 0.5, "--prediction", 10)],
    ids=lambda asked: asked[0],
)
def test_a_witness_against_ours_replays(cli, tmp_path, asked):
    flags = ("--max-weight", 0.05, "--claim-ratio", 3, "--out", tmp_path)
    assert cli("audit", *asked, *RANGE, *flags).status == 1
    status, out, _ = cli("replay", tmp_path / "worst.json")
    assert (status, "Confirmed" in out) == (0, True)


def test_the_jumps_window_has_its_full_length_in_the_limit():
    for prediction in (10, 100):
        found = fairknap.audit(fairknap.LAECTJump(1, 100, 0.5, prediction))
        assert found.alpha.lower == Fraction(1, 2)


@pytest.mark.slow
def test_only_the_traders_derivation_takes_a_short_window(cli):
    assert cli("derive", "fair-trading", *RANGE, "--alpha", 0.1).status == 0
    assert cli("derive", "fair-trading", *RANGE, "--alpha", 1.1).status == 2
    assert cli("derive", "ect", *RANGE, "--alpha", 0.1).status == 2


def test_the_tally_and_the_report_keep_ours_apart():
    claims = [LEDGER["thm-4.6"], LEDGER["thm-3.3/frequencies"]]
    judgements = [verifier.judge(claim, lambda _: Finding(True, "fine")) for claim in claims]
    assert tally(judgements).endswith("1 proved. Variants: none. Our results: 1 tested.")
    text = page.render(judgements, [frontier.point(Fraction(1, 2))], "")
    papers, ours = text.split('<section id="beyond">')
    assert (papers.count("<article"), ours.count("<article")) == (1, 1)
    assert "We hold it FALSE." in ours
