"""What the experiments run on: the paper's power-law instances, or folders of traces."""

import math
import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from algorithms.engine.items import Items
from algorithms.errors import InputError
from fairknap.reader.formats.matlab import read_trace
from fairknap.reader.reader import read

THETAS = (100, 500, 2500)
_WEIGHT_STEPS, _WEIGHT_SCALE = 500, 10_000
_MOST_ITEMS = 20_000_000
_SUFFIXES = (".mat", ".csv", ".tsv", ".json", ".jsonl", ".xlsx")


@dataclass(frozen=True)
class Workload:
    """Instances that share one range of densities, and a sentence on where they come from."""

    name: str
    lower: Fraction
    upper: Fraction
    instances: tuple[Items, ...]
    description: str

    def seed_of(self, number: int, seed: int) -> tuple[int, int, int]:
        """Return an instance's own seed, which depends on no other workload and on no worker."""
        return seed, zlib.crc32(self.name.encode()), number


def power_laws(
    seed: int, *, instances: int = 100, items: int = 5000, exponent: Fraction | float = 2
) -> list[Workload]:
    """Return a workload for each U/L of the paper, with densities drawn as x**-exponent."""
    if instances < 1 or items < 1 or instances * items > _MOST_ITEMS:
        raise InputError(
            f"instances and items must be 1 or more, with a product of at most {_MOST_ITEMS:,}"
        )
    if not 0 <= exponent <= 20:
        raise InputError(f"the exponent must be in [0, 20], not {str(exponent)[:20]}")
    return [
        Workload(
            f"power-law-{theta}",
            Fraction(1),
            Fraction(theta),
            tuple(
                _power_law(np.random.default_rng([seed, theta, i]), items, theta, float(exponent))
                for i in range(instances)
            ),
            f"{instances} instances of {items} items; densities in proportion to "
            f"x^-{float(exponent):g} on [1, {theta}]; weights uniform on 0.0001, 0.0002, ..., 0.05",
        )
        for theta in THETAS
    ]


def _power_law(rng: np.random.Generator, size: int, theta: int, exponent: float) -> Items:
    """Draw one instance, whose densities come from inverting the law's distribution function."""
    uniform, power = rng.random(size), 1 - exponent
    if power:
        densities = np.exp(np.log1p(uniform * math.expm1(power * math.log(theta))) / power)
    else:
        densities = theta**uniform
    weights = rng.integers(1, _WEIGHT_STEPS, size, endpoint=True) / _WEIGHT_SCALE
    # Rounding the value must not carry a density out of [L, U].
    return Items(np.clip(densities, 1 + 1e-12, theta * (1 - 1e-12)) * weights, weights)


def trace_folders(folders: Iterable[str | os.PathLike[str]]) -> list[Workload]:
    """Return a workload for each folder of traces. A folder of such folders stands for them all."""
    found: list[Path] = []
    for folder in map(Path, folders):
        inner = [folder] if _trace_files(folder) else [p for p in _entries(folder) if p.is_dir()]
        inner = [path for path in inner if _trace_files(path)]
        if not inner:
            raise InputError(
                f"no file ends in {', '.join(_SUFFIXES)}", about=f"{folder} holds no traces"
            )
        found += inner
    names = [_dataset_name(folder) for folder in found]
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"two trace folders are named {name!r}; the results need one name each"
            )
    return [_read_folder(folder) for folder in found]


def _dataset_name(folder: Path) -> str:
    return os.fsencode(os.path.basename(os.path.abspath(folder))).decode(errors="replace")


def _entries(folder: Path) -> list[Path]:
    try:
        visible = [path for path in folder.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(error.strerror, about=f"cannot read the folder {folder}") from None
    # Shorter names first, so that 2 comes before 10.
    return sorted(visible, key=lambda path: (len(path.name), path.name))


def _trace_files(folder: Path) -> list[Path]:
    return [p for p in _entries(folder) if p.suffix.lower() in _SUFFIXES and not p.is_dir()]


def _read_instance(path: Path) -> Items:
    """Read a trace, and refuse it if it needs a flag or has an item that no algorithm decides."""
    if path.suffix.lower() == ".mat":
        return read_trace(path)
    try:
        dataset = read(path)
    except InputError as error:
        if error.names_an_argument:
            raise InputError(
                f"{error.args[0]} (that is for run; a trace must be readable as it stands)",
                about=error.about,
            ) from None
        raise
    if len(dataset.items) < dataset.size:
        raise InputError(dataset.notes[-1], about=f"{path} is no plain trace")
    return dataset.items


def _read_folder(folder: Path) -> Workload:
    paths = _trace_files(folder)
    instances = tuple(map(_read_instance, paths))
    lower = min(items.density_range[0] for items in instances)
    upper = max(items.density_range[1] for items in instances)
    sizes = [len(items) for items in instances]
    description = (
        f"{len(paths)} traces of {min(sizes)} to {max(sizes)} items; L = {float(lower):.6g} and "
        f"U = {float(upper):.6g} are the extreme densities of the folder"
    )
    if others := len(_entries(folder)) - len(paths):
        description += f"; {others} of its entries passed over, as not named like a trace"
    return Workload(_dataset_name(folder), lower, upper, instances, description)
