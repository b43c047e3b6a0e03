"""The proofs for z3 that the ledger cites, in a module for each topic.

Each function that returns a Theorem is one proof, and the title of its `Proof` says what it shows.
A `scale` below 1 makes the claimed bound stronger, so that the ledger can see the proof fail.

These proofs are frozen: a new claim is proved in Coq only.
"""
