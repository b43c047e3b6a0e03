"""Running algorithms on a user's items, beside the optimum and the guarantees."""
