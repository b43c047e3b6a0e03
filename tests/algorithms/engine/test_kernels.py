import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from algorithms.engine import kernels

MARGIN = None  # A loop is compiled with the globals of `kernels`.


def margin(numbers):
    return numbers[0] * MARGIN


def compiled_anew():
    return kernels.LazyLoop(margin)(np.ones(1))


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernels, "INTERPRETED_ITEMS", -1)


def test_the_cache_notices_a_constant_from_another_file(monkeypatch):
    assert compiled_anew() == kernels.MARGIN
    monkeypatch.setattr(kernels, "MARGIN", 0.25)
    assert compiled_anew() == 0.25


def test_a_cache_that_cannot_be_written_is_done_without(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert compiled_anew() == kernels.MARGIN


def test_a_damaged_cache_is_done_without(tmp_path):
    compiled_anew()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert compiled_anew() == kernels.MARGIN
