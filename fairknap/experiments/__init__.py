"""The experiments of Section 5: workloads, trials, their summary, and the figures."""
