"""`prove`: a claim about a price curve, for all of its parameters.

A request becomes a `proof_question`: the code is read as formulas (`translation`), which are
compared with the running code (`crosscheck`). A `sweep` looks for a `counterexample`. If there is
none, an `attempt` asks the untrusted `search` for a proof of the trusted `goals`. The result is a
`ruling`, and `prover` runs these stages.
"""
