"""What looks for trouble: instance families, strategies, fairness checks and witnesses.

`adversaries.strategies` is public; the other public names are exported by `fairknap`.
"""

__all__ = ["strategies"]
