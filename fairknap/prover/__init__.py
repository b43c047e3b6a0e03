"""`prove`: a claim about a user's price curve, for all of its parameters."""
