import pickle

import pytest

import fairknap
from algorithms.errors import InputError, naming_flags, worded


@pytest.mark.parametrize(
    ("message", "in_python"),
    [
        ("no capacity is stated; give --capacity", "no capacity is stated; give capacity="),
        ("give -L and -U", "give `lower` and `upper`"),
        ("Try -L 0.5 -U 10/3.", "Try lower=0.5 upper='10/3'."),
        ("give --decimal point or --decimal comma", "give decimal='point' or decimal='comma'"),
        ("--sheet '--x y' is not among 'a --b'", "sheet='--x y' is not among 'a --b'"),
        ("--batch is for a function", "batch=True is for a function"),
        ("the file's unit (see --timeout), not z's", "the file's unit (see timeout=), not z's"),
    ],
)
def test_python_is_told_the_keyword_and_the_command_the_flag(message, in_python):
    assert str(InputError(message)) == in_python
    with naming_flags():
        assert str(InputError(message)) == message


@pytest.mark.parametrize(
    "message",
    [
        'the value "it\'s --capacity " is no number',
        "f raised ValueError: pass --seed 3",
        "run `fairknap verify --formal`",
        "--capacity.csv and data/--seed are missing",
    ],
)
def test_quoted_text_stays(message):
    assert worded(message) == message


def test_a_pickled_error_is_worded_for_its_reader():
    sent = pickle.dumps(InputError("give --capacity").within("a --seed b"))
    assert str(pickle.loads(sent)) == "a --seed b: give capacity="
    with naming_flags():
        assert str(pickle.loads(sent)) == "a --seed b: give --capacity"


def test_a_path_that_looks_like_a_flag_stays(tmp_path, cli):
    path = tmp_path / "my --capacity items.csv"
    path.write_text("value,weight\n3,4\n")
    with pytest.raises(InputError) as raised:
        fairknap.run(path)
    assert str(raised.value) == f"{path}: no capacity is stated; give capacity="
    assert cli("run", path).err.endswith(f"{path}: no capacity is stated; give --capacity\n")
