"""Exact replay of a witness. It imports nothing from the search."""
