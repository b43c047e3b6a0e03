"""The executable referee of time fairness in the online knapsack problem."""
