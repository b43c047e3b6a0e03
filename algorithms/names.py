"""The list of built-in algorithms. It imports none of them, so `--help` can read it at once."""

THE_PAPERS_CLASSES = {
    "constant": "algorithms.policies:Constant",
    "zcl": "algorithms.policies:ZCL",
    "baseline": "algorithms.policies:Baseline",
    "ect": "algorithms.policies:ECT",
    "zcl-randomized": "algorithms.randomized:ZCLRandomized",
    "la-ect": "algorithms.policies:LAECT",
}
CLASSES = THE_PAPERS_CLASSES | {
    "table": "algorithms.table:PriceTable",
    "la-ect-jump": "algorithms.la_ect_jump:LAECTJump",
    "fair-trading": "algorithms.trader:FairTrading",
}
"""Each algorithm's name, and where its class is. A new algorithm gets a line here."""


def algorithm_names() -> list[str]:
    """Return the names that a user may give as ALG. A price table is given as its file."""
    return [name for name in CLASSES if name != "table"]
