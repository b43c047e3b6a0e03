import math

import pytest

from algorithms.engine import kernels


@pytest.fixture(scope="class", params=[math.inf, -1], ids=["interpreted", "compiled"])
def either_way(request):
    """Run a test with the loops as plain Python, and again with them compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "INTERPRETED_ITEMS", request.param)
        yield
