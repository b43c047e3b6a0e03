import pytest

from algorithms.errors import InputError
from fairknap.questions.replayer import load_witness


@pytest.mark.parametrize("content", [None, "[", "[" * 100_000, "{}"], ids=range(4))
def test_a_path_that_holds_a_flag_is_shown_as_it_is(tmp_path, content):
    path = tmp_path / "run --seed 3 -L 1 .json"
    if content is not None:
        path.write_text(content)
    with pytest.raises(InputError) as caught:
        load_witness(path)
    assert str(path) in str(caught.value)
