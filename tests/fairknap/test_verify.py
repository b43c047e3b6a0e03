"""What `verify` shows first, what it keeps for --steps, and how its results print."""

import pickle
import subprocess
import sys
from dataclasses import replace

import pytest

import fairknap
from fairknap.ledger import verifier
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.judgement import Judgement, account


def words(text):
    return " ".join(text.split())


def test_a_claim_leads_with_one_screen_and_out_keeps_the_steps(cli, tmp_path):
    short = cli("verify", "thm-3.3", "--jobs", 1, "--out", tmp_path).out
    full = cli("verify", "thm-3.3", "--jobs", 1, "--steps").out
    assert len(short.splitlines()) <= 45
    assert words(LEDGER["thm-3.3"].idea) in words(short)
    for part in ("thm-3.3: PROVED", "Definition thm_3_3", "Coq did not run"):
        assert part in short
        assert part in full
    for part in ("H1.", "Trusted", "no counterexample"):
        assert part not in short
        assert part in full
    assert (tmp_path / "claims/thm-3.3.txt").read_text("utf-8") == full


def test_a_failure_is_on_the_first_screen_and_no_idea_argues_against_it():
    claim = replace(LEDGER["thm-4.6"], idea="It is plain.")
    passed = verifier.judge(claim, lambda _: Finding(True, "fine"))
    failed = verifier.judge(claim, lambda name: Finding(name != "derive ect", "it differs"))
    assert "It is plain." in account([passed])
    shown = account([failed])
    assert "OPEN (expected: proved)" in shown
    assert f"{len(claim.checks) - 1} of {len(claim.checks)} passed" in shown
    assert "FAILED derive ect: it differs" in shown
    assert "It is plain." not in shown


@pytest.mark.parametrize("ids", [(), ("obs-3.2",), ("obs-3.2", "thm-4.6")])
def test_results_print_as_the_command_does(cli, monkeypatch, ids):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(verifier, "_finding", lambda *_: Finding(True, "stood in for"))
    judgements = fairknap.verify(*ids, jobs=1)
    assert isinstance(judgements, list)
    assert {type(each) for each in judgements} == {Judgement}
    assert f"{judgements}\n" == cli("verify", *ids, "--jobs", 1).out
    assert f"{judgements[0]}\n" == cli("verify", "obs-3.2", "--jobs", 1).out


FORKING = """
import os, time
from fairknap.parallel import sweep

def task(pause):
    time.sleep(pause)
    return pause, os.getpid(), "inherited" in dir(os)

if __name__ == "__main__":
    os.inherited = True
    import pickle, sys, threading
    forked = sweep(task, [0.3, 0, 0.01], jobs=2, fork=True)
    threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
    fresh = sweep(task, [0.3, 0, 0.01], jobs=2, fork=True)
    pickle.dump((os.getpid(), forked, fresh), sys.stdout.buffer)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_workers_are_forked_unless_a_thread_runs_and_the_order_is_kept():
    done = subprocess.run(
        [sys.executable, "-c", FORKING], capture_output=True, check=True, timeout=120
    )
    parent, forked, fresh = pickle.loads(done.stdout)
    for results, copied in ((forked, True), (fresh, False)):
        pauses, processes, inherited = zip(*results, strict=True)
        assert pauses == (0.3, 0, 0.01)
        assert parent not in processes
        assert set(inherited) == {copied}
