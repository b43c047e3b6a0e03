"""The search against a black box: users' code of which only the answers can be seen.

Nothing here is trusted. It works in floats, and what it finds counts only once the judge has
replayed it. Its effort is counted as *work*, so a seed gives the same result on any machine.

Every search stands on three modules:

budget             counts work and time, and refuses a call of the box that would end too late
lattice            the weights and densities that may be offered, on which floats are exact
player             runs the box, charges for the work, and keeps the hardest instances

There is one search for each question:

worst_ratio        the instance with the highest OPT/ALG. It runs these two among its stages:
  adaptive           learns the box's price from its answers, and plays that curve's worst case
  fuzzer             looks for a *habit*: answers that depend on more than density and utilization.
    anomalies          An answer that the price does not explain is minimized, and then repeated.
unfairness         two items of one density that get different answers
right_predictions  the worst instance on which the prediction is right
lookahead          an answer that depends on a later item

Last, `shrinker` makes the instance that was found short enough to read.
"""
