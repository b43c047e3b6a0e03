"""Results in words and in pictures."""

import inspect
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.policies import Constant
from fairknap.auditor.auditor import audit
from fairknap.guarantees import bounds
from fairknap.questions.replayer import load_witness, replay
from fairknap.testing import assert_competitive

PNG = b"\x89PNG"


def test_results_print_as_the_commands_do(cli, samples):
    result = audit("zcl", 1, 4, max_weight=0.25, claim_ratio=2)
    out = cli("audit", "zcl", "-L", 1, "-U", 4, "--max-weight", 0.25, "--claim-ratio", 2).out
    assert out.startswith(f"{result}\n--out")
    assert repr(result) == str(result)
    assert "OPT/ALG is at most 2, on weights up to 0.25" in repr(result.witness)
    file = samples / "witness-1-ratio.json"
    assert cli("replay", file).out == f"{replay(file)!r}\n"
    assert load_witness(file)._repr_png_().startswith(PNG)


@pytest.mark.parametrize(
    "code",
    [
        "def mine(z, lower, upper): return lower + z",
        "class mine:\n def __init__(*_): pass\n def offer(self, v, w, used): return used < 0.5",
    ],
    ids=["curve", "policy"],
)
@pytest.mark.slow
def test_pictures_outlive_the_code(audited, tmp_path, code):
    file = tmp_path / "a<b>.py"
    file.write_text(code)
    result = audited(f"{file}:mine", 1, 4, claim_ratio=1.5, work=50_000)
    smallest = result.violations[0].smallest
    replayed = replay(smallest, f"{file}:mine", timeout=1000)
    file.unlink()
    for shown in (pickle.loads(pickle.dumps(result)), smallest, replayed):
        assert shown._repr_png_().startswith(PNG)
    assert "a&lt;b&gt;.py" in result._repr_html_()
    assert replace(smallest, instances=())._repr_png_() is None


def test_a_fraction_comes_with_a_decimal():
    items = Instance([Batch(2, "0.3"), Batch(1, "0.1", 2), Batch(1, "0.8", 2)])
    text = str(replay(Witness.against(Constant(1, 2, 2), "ratio", Fraction(1), [items])))
    assert "refuses all 2, as the price is 2" in text
    assert "OPT/ALG is 5/3 (≈1.666667)" in text


def test_bounds_say_which_figure_is_only_an_upper_bound():
    found = bounds(1, 100, alpha=0.5, max_weight=0.05)
    assert "13.239" in str(found)
    assert "only an upper bound" in repr(found)
    assert "an upper bound only" in repr(found["ect"])
    assert "upper bound" not in str(bounds(1, 100))


def test_no_keyword_is_hidden_or_dropped():
    assert not [name for name in inspect.signature(audit).parameters if name.startswith("_")]
    with pytest.raises(TypeError, match="buget"):
        assert_competitive("zcl", 9, lower=1, upper=4, max_weight=0.1, buget=1)
