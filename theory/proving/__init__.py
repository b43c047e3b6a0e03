"""Settling a claim about a price that is given as a formula, for all of its parameters."""
