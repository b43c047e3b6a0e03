"""The experiments of Section 5: workloads, trials on them, tables of the ratios, and figures."""
