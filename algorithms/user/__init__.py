"""Users' code as an algorithm."""
