"""Symbolic execution of a user's price curve, which gives a formula for each path through it.

`rewriter` compiles a copy of each function, in which every operation is a call of ours. `execution`
has Python run the copies, once for each path. `terms` has the symbolic numbers, and `values` the
other values. `operations`, `rounding`, `library` and `solvers` say what operators and functions do
to them, `objects` builds instances, and `environment` reads globals and other values that were made
earlier. Whatever none of them knows stops the reading, with a reason and a line.

The harness loads this package by its path, in the user's process. So it imports nothing else of
ours, its own imports are relative, and what it hands back is plain data.
"""

from .execution import explore

__all__ = ["explore"]
