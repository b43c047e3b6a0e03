"""SymPy derives our formulas and the paper's. Each module has a `derive()`, and is a script."""

from importlib import import_module

from theory.derivations.record import Derivation

NAMES = (
    "zcl",
    "baseline",
    "ect",
    "lower-bound",
    "randomized",
    "kappa",
    "consistency",
    "robustness",
    "finite-weight",
    "jump",
    "trading",
)


def derivation(name: str) -> Derivation:
    """Return the derivation with one of these NAMES."""
    result: Derivation = import_module(f"{__name__}.{name.replace('-', '_')}").derive()
    return result
