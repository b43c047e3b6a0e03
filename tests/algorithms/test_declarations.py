"""An algorithm declares what is proved of it, and every command reads that."""

import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from algorithms.catalog import BUILT_IN, build
from algorithms.model import Known
from algorithms.policies import ECT, LAECT, ZCL, Constant
from algorithms.table import PriceTable
from algorithms.trader import FairTrading
from fairknap import audit, run
from fairknap.guarantees import bound_of, guarantee
from fairknap.ledger.claims import LEDGER

ROOT = Path(__file__).parents[2]
GIVEN = {"alpha": "1/2", "gamma": "1/2", "prediction": 2, "threshold": 1, "prices": [[0, 1]]}
EVERY = pytest.mark.parametrize("name", BUILT_IN)

# The assignment stands for the new line in algorithms/names.py.
WITH_A_NEW_ALGORITHM = """
import contextlib, io, json, sys
from algorithms.names import CLASSES
CLASSES["two-steps"] = "two_steps:TwoSteps"

from algorithms.catalog import build
assert build("two-steps", 1, 4, {"alpha": 0.5}).known.ratio
assert "sympy" not in sys.modules

from fairknap.commands.app import invoke
printed = {}
for name, line in json.loads(sys.argv[1]).items():
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert invoke(line.split()) == 0, line
    printed[name] = out.getvalue()
print(json.dumps(printed))
"""


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """What some commands print, once samples/two_steps.py is listed as a built-in algorithm."""
    items = tmp_path_factory.mktemp("declarations") / "items.csv"
    items.write_text("value,weight\n" + "1,1\n" * 10 + "9,1\n")
    setting = "-L 1 -U 9 --alpha 2/3"
    lines = {
        "help": "run --help",
        "audit's help": "audit --help",
        "table": f"bounds {setting}",
        "without alpha": "bounds -L 1 -U 4 --json",
        "bounds": f"bounds {setting} --max-weight 0.1 --json",
        "run": f"run {items} --capacity 10 --algorithm two-steps {setting} --json",
        "audit": f"audit two-steps {setting} --claim-ratio 13.5 --json",
    }
    done = subprocess.run(
        [sys.executable, "-B", "-c", WITH_A_NEW_ALGORITHM, json.dumps(lines)],
        cwd=ROOT / "tests/samples",
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_algorithm_is_named_in_the_help(printed):
    assert "two-steps" in "".join(printed["help"].split())
    assert "two-steps" in "".join(printed["audit's help"].split())


def test_a_new_algorithm_gets_its_row_in_bounds(printed):
    row = json.loads(printed["bounds"])["two_steps"]
    assert row == {"limit": 13.5, "finite_weight": 15}
    assert printed["table"].splitlines()[-1].split() == ["two", "steps", "13.50000"]
    assert "two_steps" not in json.loads(printed["without alpha"])


def test_a_new_algorithm_is_run_beside_its_guarantee(printed):
    (run,) = json.loads(printed["run"])["runs"]
    assert (run["accepted"], run["basis"]) == ([*range(7), 10], "worst case")
    assert run["guarantee"] == 15


def test_an_audit_trusts_a_new_algorithms_bound(printed):
    """Without the declaration, its upper end would be a little above 13.5."""
    audit = json.loads(printed["audit"])
    assert 13.4 < audit["ratio"]["lower"] <= audit["ratio"]["upper"] == 13.5
    assert audit["alpha"]["lower"] == pytest.approx(2 / 3, abs=1e-15)


@EVERY
def test_a_built_in_has_its_listed_name_and_claims_that_are_expected_to_hold(name):
    algorithm = build(name, 1, 5, GIVEN)
    known = algorithm.known
    assert algorithm.name == name
    assert known.claims or not (known.ratio or known.consistency or known.window)
    assert {LEDGER[claim].expected for claim in known.claims} <= {"proved"}


def test_no_two_rows_of_bounds_share_a_key():
    keys = [row.key for name in BUILT_IN for row in build(name, 1, 5, GIVEN).known.rows]
    assert len(keys) == len(set(keys))


@EVERY
def test_a_subclass_inherits_no_bound_and_no_window(name):
    class Heir(BUILT_IN[name]):
        pass

    kept = {"table": Known(steps=((0, 1),)), "fair-trading": Known(salvage=1)}
    heir = Heir(1, 5, *(GIVEN[key] for key in Heir.needs()))
    assert heir.known == kept.get(name, Known())


def test_a_subclass_of_the_trader_is_audited_with_its_salvage():
    class Heir(FairTrading):
        pass

    ratios = [audit(kind(1, 5, "1/2"), max_weight=0.1).ratio for kind in (Heir, FairTrading)]
    assert ratios[0] == ratios[1]


def test_a_subclass_of_a_table_keeps_its_guarantee_unless_it_changes_the_price():
    class Heir(PriceTable):
        pass

    class Dearer(PriceTable):
        def price(self, z):
            return 2 * super().price(z)

    rows, items = [[0, 1], [0.5, 2]], {"values": [1, 4], "weights": [1, 1], "capacity": 10}
    table, heir, dearer = (
        run(items, algorithms=[kind(1, 4, rows)]).runs[0].guarantee
        for kind in (PriceTable, Heir, Dearer)
    )
    assert 1 < table == heir
    assert dearer is None


def test_a_declared_window_is_never_longer_than_the_true_one():
    start, end = ZCL(1, 5).known.window
    assert (start, float(end)) == (0, pytest.approx(1 / (1 + math.log(5))))
    assert ZCL(1, 5).accepts(Fraction(1), Fraction(0), end)
    start, end = LAECT(1, 5, "1/3", 2).known.window
    assert end - start == Fraction(1, 3)
    assert LAECT(1, 5, "1/3", 2).price(end) == 2


def test_a_constant_price_is_one_step():
    assert Constant(1, 5, 2).known.steps == ((0, 2),)


def test_a_bound_holds_only_with_the_salvage_that_it_declares():
    trader, ect, weight = FairTrading(2, 18, 1), ECT(2, 18, 1), Fraction(1, 10)
    assert float(bound_of(trader, None, salvage=Fraction(2)).limit) == 3
    assert guarantee(trader, weight, salvage=Fraction(2)) > 3
    assert guarantee(ect, weight) == 10
    for algorithm, salvage in ((trader, Fraction(0)), (trader, Fraction(1)), (ect, Fraction(2))):
        assert bound_of(algorithm, None, salvage=salvage).limit.formula is None
        assert guarantee(algorithm, weight, salvage=salvage) is None
