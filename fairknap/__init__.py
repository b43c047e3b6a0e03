"""The executable referee of time fairness in the online knapsack problem."""

from fairknap.shadowing import share_names

share_names()
