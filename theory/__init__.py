"""The mathematics: symbolic prices, derivations, bounds and proofs.

Programs reach it through `fairknap.bounds` and `fairknap.verify`.
"""

__all__: list[str] = []
