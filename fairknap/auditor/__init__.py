"""Auditing an algorithm: its worst case, its fairness, and whether a claim about it is true."""
