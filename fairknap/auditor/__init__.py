"""`audit`: an algorithm's worst case and fair window at one setting.

A request becomes a `question`. The search that suits the algorithm (`curves`, `black_box`,
`predicted`, `box_limit`) returns `findings`, in which each violation has been replayed. `verdicts`
compares them with the claims, and makes the result. `auditor` runs these stages.
"""
