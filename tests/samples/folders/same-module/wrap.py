from algorithms.threshold import price  # noqa: F401
