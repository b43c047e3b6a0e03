"""MATLAB files, such as the job traces that the paper's authors published."""

import io
from dataclasses import replace
from fractions import Fraction

from scipy.io import loadmat

from algorithms.engine.items import Items
from algorithms.errors import InputError
from fairknap.reading.columns import Cells, Hints
from fairknap.reading.dataset import assemble
from fairknap.reading.records import read_structure
from fairknap.reading.source import FilePath, load, naming

_TRACE = {"jobvalueCell", "jobweightCell"}


def read_matlab(content: bytes, hints: Hints) -> Cells:
    try:
        loaded = loadmat(io.BytesIO(content), simplify_cells=True)
    except NotImplementedError:
        raise InputError("it is a MATLAB 7.3 file; save it again with -v7") from None
    except Exception as error:  # SciPy lets through whatever its parser met.
        raise InputError(f"it is not a readable MATLAB file: {error}") from None
    variables = {name: entry for name, entry in loaded.items() if not name.startswith("__")}
    cells = read_structure(variables, hints, "variable")
    if variables.keys() >= _TRACE and not cells.capacities:
        cells = replace(cells, capacities={"1": "the convention of these traces"})
    return replace(cells, notes=("Read as a MATLAB file.", *cells.notes))


def read_trace(path: FilePath) -> Items:
    """One trace, with capacity 1. Every job must be worth something and fit on its own."""
    with naming(path):
        dataset = assemble(read_matlab(load(path), Hints()), str(path), Fraction(1))
        if len(dataset.items) < dataset.size:
            raise InputError(f"it is no plain trace. {dataset.notes[-1]}")
    return dataset.items
