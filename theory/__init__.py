"""The mathematics: symbolic prices, derivations, bounds and proofs.

The public names of this package are exported by `fairknap`.
"""

__all__: list[str] = []
