"""Solving for the offline optimum, behind `algorithms.optimum`."""
