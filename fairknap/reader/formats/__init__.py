"""Each format of a data file, from its bytes to the `Cells` that hold its items."""
