"""The claims, a module for each result of the paper, with the checks that test it.

A plain id is the paper's statement under its printed definitions and standing assumptions.
`id/name` is another reading, a repair or a strengthening. Our own results come last.
"""

from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import (
    prop_4_1,
    prop_4_2,
    prop_4_8,
    prop_4_10,
    section_3,
    thm_3_3_frequencies,
    thm_4_3,
    thm_4_5,
    thm_4_5_randomized,
    thm_4_6,
    thm_4_7,
    thm_4_11,
    thm_4_12,
    thm_4_12_jump,
    thm_4_13,
    trading_ratio,
)

_IN_ORDER = (
    *(section_3, prop_4_1, prop_4_2, thm_4_3, thm_4_5, thm_4_6),
    *(thm_4_7, prop_4_8, prop_4_10, thm_4_11, thm_4_12, thm_4_13),
    *(thm_4_5_randomized, thm_4_12_jump, trading_ratio, thm_3_3_frequencies),
)
LEDGER: dict[str, Claim] = {claim.id: claim for module in _IN_ORDER for claim in module.CLAIMS}
