"""The proofs for z3 that the ledger cites, in a module for each topic."""
