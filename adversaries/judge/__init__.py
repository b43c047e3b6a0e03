"""The one judge of a witness. It imports nothing from the searches, and trusts none of them.

verdict     `replay` runs the algorithm on the witness, with one check for each property
measures    OPT, ALG and the right prediction on one instance, exactly
confidence  what runs on many seeds establish about randomized code
narration   the runs in words, on which no verdict depends

The checks of fairness itself are in `adversaries.fairness`.
"""
