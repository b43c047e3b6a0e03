"""The claims, a module for each result of the paper, with its properties and its proofs' names.

A plain id is the paper's statement under its printed definitions and standing assumptions.
`id/name` is another reading, a repair or a strengthening. Our own results come last.
"""

from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import (
    frequencies,
    jump,
    prop_4_1,
    prop_4_2,
    prop_4_8,
    prop_4_10,
    randomized_bound,
    section_3,
    thm_4_3,
    thm_4_5,
    thm_4_6,
    thm_4_7,
    thm_4_11,
    thm_4_12,
    thm_4_13,
    trading,
)

_IN_ORDER = (
    *(section_3, prop_4_1, prop_4_2, thm_4_3, thm_4_5, thm_4_6),
    *(thm_4_7, prop_4_8, prop_4_10, thm_4_11, thm_4_12, thm_4_13),
    *(randomized_bound, jump, trading, frequencies),
)
LEDGER: dict[str, Claim] = {claim.id: claim for module in _IN_ORDER for claim in module.CLAIMS}
