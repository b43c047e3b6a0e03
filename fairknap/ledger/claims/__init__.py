"""The claims, a module for each part of the paper.

A plain id is the paper's statement under its printed definitions and standing assumptions.
`id/name` is another reading, a repair or a strengthening.
"""

from fairknap.ledger.claims import deterministic, predictions, randomized, time_fairness

_PARTS = (time_fairness.CLAIMS, deterministic.CLAIMS, randomized.CLAIMS, predictions.CLAIMS)
LEDGER = {claim.id: claim for part in _PARTS for claim in part}
