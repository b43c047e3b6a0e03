"""The executable referee of time fairness in the online knapsack problem.

The names in `__all__` are the public interface. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairknap.shadowing import share_names

share_names()

if TYPE_CHECKING:
    from adversaries.families import non_decreasing
    from algorithms.errors import InputError
    from algorithms.instance import Batch, Instance
    from algorithms.optimum import fractional_optimum, optimum
    from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
    from algorithms.prediction import critical_threshold, rho
    from algorithms.randomized import ZCLRandomized, acceptance_probability, expected_value
    from algorithms.table import PriceTable
    from fairknap.auditing.auditor import audit
    from fairknap.auditing.replaying import load_witness, replay
    from fairknap.designing import design, load_table
    from fairknap.experiments.study import experiment
    from fairknap.guarantees import bounds
    from fairknap.ledger.verifying import verify
    from fairknap.reading.reader import read
    from fairknap.running.runner import run
    from fairknap.testing import assert_competitive, assert_fair

__all__ = [
    "ECT",
    "LAECT",
    "ZCL",
    "Baseline",
    "Batch",
    "Constant",
    "InputError",
    "Instance",
    "PriceTable",
    "ZCLRandomized",
    "acceptance_probability",
    "assert_competitive",
    "assert_fair",
    "audit",
    "bounds",
    "critical_threshold",
    "design",
    "expected_value",
    "experiment",
    "fractional_optimum",
    "load_table",
    "load_witness",
    "non_decreasing",
    "optimum",
    "read",
    "replay",
    "rho",
    "run",
    "verify",
]

_MODULES = {
    "adversaries.families": ("non_decreasing",),
    "algorithms.errors": ("InputError",),
    "algorithms.instance": ("Batch", "Instance"),
    "algorithms.optimum": ("fractional_optimum", "optimum"),
    "algorithms.policies": ("ECT", "LAECT", "ZCL", "Baseline", "Constant"),
    "algorithms.prediction": ("critical_threshold", "rho"),
    "algorithms.randomized": ("ZCLRandomized", "acceptance_probability", "expected_value"),
    "algorithms.table": ("PriceTable",),
    "fairknap.auditing.auditor": ("audit",),
    "fairknap.auditing.replaying": ("load_witness", "replay"),
    "fairknap.designing": ("design", "load_table"),
    "fairknap.experiments.study": ("experiment",),
    "fairknap.guarantees": ("bounds",),
    "fairknap.ledger.verifying": ("verify",),
    "fairknap.reading.reader": ("read",),
    "fairknap.running.runner": ("run",),
    "fairknap.testing": ("assert_competitive", "assert_fair"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'fairknap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
