from algorithms.my_curve import price  # noqa: F401
