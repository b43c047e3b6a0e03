"""Items in arrays, and the compiled loop that runs on them."""
