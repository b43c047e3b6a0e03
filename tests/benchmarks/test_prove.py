"""The CPU seconds of `fairknap prove` on each sample curve, beside an audit of one setting."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

CURVES = Path(__file__).parents[1] / "samples/curves.py"
SAMPLES = runpy.run_path(str(CURVES))["SAMPLES"]


def timed(*arguments):
    """CPU seconds, with those of the user's process, and the first line printed."""
    start = sum(os.times()[2:4])
    done = subprocess.run([sys.executable, "-m", "fairknap", *arguments], capture_output=True)
    return sum(os.times()[2:4]) - start, done.stdout.decode().partition("\n")[0]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_settled(name):
    sample, alg = SAMPLES[name], f"{CURVES}:{name}"
    salvage = ["--salvage", sample.salvage or "0"]
    flags = [*salvage, *(f"--over={key}={span}" for key, span in sample.over.items())]
    audited, _ = timed("audit", alg, "-L", "1", "-U", "100", *salvage)
    proved, yes = timed("prove", alg, *flags, "--claim-ratio", sample.ratio)
    refuted, no = timed("prove", alg, *flags, "--claim-ratio", f"0.999*({sample.ratio})")
    print(
        f"\n{name}: proved in {proved:.1f} s ({proved / audited:.1f} audits), and refuted at 0.999 "
        f"of the claim in {refuted:.1f} s ({refuted / audited:.1f} audits)"
    )
    assert (yes.split()[-1], no.split()[-1]) == ("PROVED", "REFUTED")
