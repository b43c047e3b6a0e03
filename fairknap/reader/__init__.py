"""Reading users' data files. Each format finds `Cells`; `dataset` turns those into items."""
