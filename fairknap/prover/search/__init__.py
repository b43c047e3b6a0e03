"""The search for a proof of a claim about a price formula, and for a formula for its ratio.

Nothing here is trusted: a mistake can only leave a claim unproved.
"""
