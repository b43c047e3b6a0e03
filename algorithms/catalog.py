"""The built-in algorithms by name, and their description as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.names import CLASSES, THE_PAPERS_CLASSES
from algorithms.rationals import Number


def _load(place: str) -> type[Algorithm]:
    module, name = place.split(":")
    kind: type[Algorithm] = getattr(import_module(module), name)
    return kind


BUILT_IN = {name: _load(place) for name, place in CLASSES.items()}
THE_PAPERS = tuple(BUILT_IN[name] for name in THE_PAPERS_CLASSES)


@dataclass(frozen=True)
class Parameters:
    """What a user may give an algorithm besides L and U. Each takes those that it needs."""

    alpha: Number | None = None
    gamma: Number | None = None
    prediction: Number | None = None
    price: Number | None = None


def flag_name(parameter: str) -> str:
    """Return the name by which users give a parameter. A constant's `threshold` is its price."""
    return "price" if parameter == "threshold" else parameter


def build(name: str, lower: Number, upper: Number, parameters: Mapping[str, Any]) -> Algorithm:
    """Build the algorithm of this name. Parameters that it does not take are ignored."""
    if name not in BUILT_IN:
        raise InputError(f"there is no algorithm {name!r}; the names are {', '.join(BUILT_IN)}")
    needed = BUILT_IN[name].needs()
    if missing := [key for key in needed if parameters.get(key) is None]:
        raise InputError(f"{name} needs {' and '.join(missing)}")
    arguments: list[Any] = [lower, upper, *(parameters[key] for key in needed)]
    return BUILT_IN[name](*arguments)


def describe(algorithm: Algorithm) -> dict[str, Any]:
    """Return the name and the parameters, ready for JSON, with every number as exact text."""

    def plain(value: Any) -> Any:
        return [plain(part) for part in value] if isinstance(value, tuple) else str(value)

    return {"name": algorithm.name, **{k: plain(v) for k, v in algorithm.parameters().items()}}
