"""One claim's checks, beside the same checks without what makes them quick."""

import subprocess
import sys
import time

import pytest
from joblib import cpu_count

SCRIPT = "import theory.kernel.smt as smt; {}; import fairknap.__main__ as m; m.main()"
GENERAL_SOLVER_FIRST = "smt._ATTEMPTS = sorted(smt._ATTEMPTS, key=lambda each: each[::-1])"


@pytest.mark.skipif(sys.platform != "linux" or cpu_count() < 2, reason="forks onto two cores")
def test_one_claim_gains_from_nlsat_and_from_a_second_core():
    seconds, printed = [], set()
    for change, jobs in (("pass", "2"), (GENERAL_SOLVER_FIRST, "1")):
        command = [sys.executable, "-c", SCRIPT.format(change), "verify", "thm-4.6", "--json"]
        start = time.perf_counter()
        done = subprocess.run([*command, "--jobs", jobs], capture_output=True, check=True)
        seconds.append(time.perf_counter() - start)
        printed.add(done.stdout)
    quick, plain = seconds
    print(f"\nverify thm-4.6: {quick:.1f} s, which is {quick / plain:.2f} of the plain way's time")
    assert len(printed) == 1
    assert quick < 0.75 * plain
