"""Items in arrays, and the compiled loops that `algorithms.compiled` runs on them."""
