"""Loading a curve from its text."""

import textwrap

import pytest

from algorithms.user.isolation import Local

HEAD = "import functools, math, random\nimport numpy as np\n"


@pytest.fixture
def load(tmp_path):
    """A body, or a whole module that defines `price`, as code in this process."""

    def loaded(text):
        text = textwrap.dedent(text).strip()
        if "price" not in text:
            text = "def price(z, L, U):\n" + textwrap.indent(text, "    ")
        (path := tmp_path / "mine.py").write_text(HEAD + text + "\n")
        exec(compile(path.read_text(), path, "exec"), names := {"__name__": "mine"})
        return Local(names["price"], batch=False, patience=60)

    return loaded
