import json

import pytest

from fairknap.questions.replayer import load_witness

STORED = {
    "ratio": None,
    "fairness": None,
    "consistency": None,
    "capacity": "overfilling",
    "not-online": "peeking",
    "sampled": "Randomized",
}


@pytest.mark.parametrize(("name", "code"), STORED.items())
def test_witnesses_saved_by_the_first_release_replay(cli, samples, name, code):
    file = samples / f"witness-1-{name}.json"
    assert load_witness(file).to_json() == json.loads(file.read_text())
    named = [f"{samples / 'submissions.py'}:{code}", "--timeout", 1000] if code else []
    status, out, _ = cli("replay", file, *named, "--json")
    assert (status, json.loads(out)["confirmed"]) == (0, True)


@pytest.fixture
def edited(samples, tmp_path):
    def save(name="ratio", **changes):
        data = json.loads((samples / f"witness-1-{name}.json").read_text()) | changes
        (tmp_path / "witness.json").write_text(json.dumps(data))
        return tmp_path / "witness.json"

    return save


def test_a_file_runs_only_when_the_user_names_it(cli, edited, tmp_path):
    file, mark = tmp_path / "mine.py", tmp_path / "ran"
    file.write_text(f"open({str(mark)!r}, 'w')\ndef price(z, lower, upper): return upper")
    witness = edited(algorithm={"name": f"{file}:price", "form": "curve"})
    status, _, err = cli("replay", witness)
    assert (status, mark.exists()) == (2, False)
    assert "name the code yourself" in err
    assert cli("replay", witness, file, "--timeout", 1000).status == 0
    assert mark.exists()


def test_a_witness_that_shows_nothing_is_not_confirmed(cli, edited):
    assert cli("replay", edited(property={"kind": "ratio", "claim": "50"})).status == 1
    assert cli("replay", edited(property={"kind": "capacity"})).status == 1
    mispredicted = {"name": "la-ect", "gamma": "1/2", "prediction": "50"}
    assert cli("replay", edited("consistency", algorithm=mispredicted)).status == 1


def batch(density=1, weight="1/20", count=1):
    return {"density": density, "weight": weight, "count": count}


FALLING = {"name": "table", "prices": [[0, 1], [0.5, 0]]}
RANDOMIZED = {"name": "zcl-randomized"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 4}, "has format 4"),
        ({"instances": []}, "holds no instance"),
        ({"instances": [[batch(count=-1)]]}, "a count must be"),
        ({"instances": [[batch(density=999)]]}, "outside [L, U]"),
        ({"instances": [[batch(weight=0.9)]]}, "its claim is for weights up to 0.05"),
        ({"instances": [[batch(weight="1e-999999")]]}, "exponent"),
        ({"upper": "1e900"}, "1e100"),
        ({"lower": [1]}, "must be finite"),
        ({"property": {"kind": "speed"}}, "not one of"),
        ({"property": {"kind": "ratio"}}, "needs a claim"),
        ({"property": {"kind": "not-online"}}, "needs 2 instances"),
        ({"property": {"kind": "ratio", "claim": 2, "quantile": "paper"}}, "takes none"),
        ({"sampling": {"first_seed": 0, "runs": 10**12}}, "1 to 10^6 runs"),
        ({"algorithm": {"name": "ect"}}, "needs alpha"),
        ({"algorithm": FALLING, "instances": [[batch(1, "1e-30", 10**30)]]}, "too large"),
        (
            {"algorithm": RANDOMIZED, "instances": [[batch(1 + k / 999) for k in range(5000)]]},
            "too large",
        ),
        ({"instances": [[batch(1, f"1/{10**900 + k}") for k in range(99)]]}, "too long"),
    ],
)
def test_a_damaged_or_absurd_witness_gets_one_line(cli, edited, changes, cause):
    status, out, err = cli("replay", edited(**changes))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("content", [b"", b"\xff\x00", b"[" * 10**5, b"[]", b"1" * 10**4], ids=len)
def test_a_file_that_is_no_witness(cli, tmp_path, content):
    (tmp_path / "witness.json").write_bytes(content)
    status, _, err = cli("replay", tmp_path / "witness.json")
    assert (status, err.count("\n")) == (2, 1)
    assert "witness.json" in err


def test_a_huge_count_costs_a_built_in_curve_nothing(cli, edited):
    flood = [batch(1, "1e-40", 10**41), batch(100, "1/20", 20)]
    claim = {"kind": "ratio", "claim": 2}
    assert cli("replay", edited(instances=[flood], property=claim)).status == 0


@pytest.mark.parametrize(
    ("count", "more"), [(6 * 10**6, {}), (100, {"sampling": {"first_seed": 0, "runs": 10**6}})]
)
def test_too_many_shares_are_refused_at_once(cli, edited, samples, count, more):
    shares = {"kind": "ratio", "claim": "2", "fractional": True}
    witness = edited(format=2, property=shares, instances=[[batch(count=count)]], **more)
    status, _, err = cli("replay", witness, f"{samples}/audit/fractional.py:Policy")
    assert status == 2
    assert "too large" in err
