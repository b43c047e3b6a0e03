"""Wrong variants of the real source. The ledger's ordinary checks must catch every one."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from fairknap.ledger.claims import LEDGER
from fairknap.ledger.verifier import CHECKS

ROOT = Path(__file__).resolve().parents[2]
FAULTS = tomllib.loads((ROOT / "tests/faults/faults.toml").read_text("utf-8"))["fault"]
PROOF_GAP = {
    "name": "ECT's proof of fairness without its price",
    "file": "theory/proofs/deterministic.py",
    "old": 'p.assume("ECT\'s price", ECT_PRICE))',
    "new": ")",
}
SEED = int(os.environ.get("FAIRKNAP_FAULT_SEED", "0"))


def faulty_source(fault):
    source = (ROOT / fault["file"]).read_text("utf-8")
    assert source.count(fault["old"]) == 1, "the fault does not fit the source"
    return source.replace(fault["old"], fault["new"])


def plant(fault, folder):
    for package in ("algorithms", "adversaries", "theory", "fairknap"):
        shutil.copytree(ROOT / package, folder / package)
    (folder / fault["file"]).write_text(faulty_source(fault), "utf-8")


@pytest.fixture(scope="module")
def run_with():
    """Return a function that runs a fault's check with the fault planted, in a warm process."""
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("fault_runner.py")],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as runner:

        def run(fault):
            request = {"file": fault["file"], "check": fault["caught_by"], "seed": SEED}
            print(
                json.dumps(request | {"source": faulty_source(fault)}),
                file=runner.stdin,
                flush=True,
            )
            holds, summary = json.loads(runner.stdout.readline())
            assert holds is not None, f"a crash is not a catch: {summary[-300:]}"
            return holds, summary

        yield run


def python_in(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def named(name):
    return next(fault for fault in FAULTS if fault["name"] == name)


def test_each_fault_quotes_text_that_is_in_the_source_exactly_once():
    def count(fault):
        path = ROOT / fault["file"]
        return path.read_text("utf-8").count(fault["old"]) if path.exists() else 0

    assert [fault["name"] for fault in [*FAULTS, PROOF_GAP] if count(fault) != 1] == []


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault["name"])
def test_the_fault_is_caught(run_with, fault):
    holds, summary = run_with(fault)
    assert not holds, summary


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ECT's β 1% high", "contradictory assumptions", "robustness r"])
def test_the_check_holds_in_the_same_process_once_the_fault_is_taken_out(run_with, name):
    fault = named(name)
    holds, summary = run_with(fault | {"new": fault["old"]})
    assert holds, summary


@pytest.mark.slow
def test_a_wrong_algorithm_opens_the_claim_and_leaves_a_witness(tmp_path, cli):
    plant(named("too little probability below L"), tmp_path)
    claim = "thm-4.7/finite-weight"
    finished = python_in(tmp_path, "-m", "fairknap", "verify", claim, "--json", "--out", "found")
    assert finished.returncode == 1
    assert json.loads(finished.stdout)["claims"][0]["verdict"] == "open"
    witness = tmp_path / "found/witnesses/thm-4.7-finite-weight.json"
    assert python_in(tmp_path, "-m", "fairknap", "replay", str(witness)).returncode == 0
    assert cli("replay", witness).status == 1, "the real algorithm keeps its bound"


@pytest.mark.slow
def test_a_proof_with_an_unchecked_step_is_only_tested_and_names_the_step(tmp_path):
    plant(PROOF_GAP, tmp_path)
    finished = python_in(tmp_path, "-m", "fairknap", "verify", "thm-4.6", "--json")
    (claim,) = json.loads(finished.stdout)["claims"]
    assert (finished.returncode, claim["verdict"]) == (1, "tested")
    assert "ECT is fair on [0, α], step 1" in claim["evidence"][0]["summary"]


def test_the_manual_lists_every_fault_with_its_check_and_a_claim_that_has_it():
    rows = [
        line.split(" | ") for line in (ROOT / "notes/faults.md").read_text("utf-8").splitlines()
    ]
    listed = {row[0][2:]: (row[1], row[2].strip("`| ")) for row in rows if len(row) == 3}
    assert len(FAULTS) >= 30
    for fault in FAULTS:
        check, claim = listed[fault["name"]]
        assert check == fault["caught_by"]
        assert CHECKS[check] in LEDGER[claim].checks
