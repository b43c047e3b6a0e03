"""The checker of proofs whose steps go to z3, SymPy or Arb, and all that it trusts.

`rules` checks the ledger's written proofs, and `sequents` those that `prove` searches for.
"""
