"""The report: one HTML page with every verdict, its evidence, and the frontier."""
