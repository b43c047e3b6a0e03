"""The search for a proof of a claim about a price formula."""
