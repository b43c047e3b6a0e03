"""Running a price curve on symbols, down every branch.

The harness loads this package by its path, in the user's process. So it imports nothing else of
ours, its own imports are relative, and what it hands back is plain data.
"""

from .ways import unfold

__all__ = ["unfold"]
