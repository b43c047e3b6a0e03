"""A worst case that is owed to one rounding: a number that just misses L or U."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from fractions import Fraction

from adversaries.judge.measures import judged_ratio
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.user.wrappers import NOISE, Box
from fairknap.bracket import Bracket

ROUNDING = "One rounding"
_CLEARLY = Fraction(21, 20)
_OTHER_ENDS = (1, 2, 4, Fraction(1, 2), 8)


@dataclass(frozen=True)
class Forgiven(Box):
    """The same box, but items of one density seem a trifle dearer to it, or a trifle cheaper."""

    density: float = math.nan
    factor: float = 1

    @classmethod
    def at(cls, box: Box, density: Fraction, direction: int = 1) -> "Forgiven":
        same = {each.name: getattr(box, each.name) for each in fields(box) if each.init}
        return cls(**same, density=float(density), factor=1 + direction * NOISE)

    def value_of(self, density: float, weight: float) -> float:
        return super().value_of(density, weight) * (self.factor if density == self.density else 1)


def _other_units_mend(box: Box, instance: Instance) -> bool:
    """Whether the first item of density L that is refused by a trifle is taken at another L.

    A rounding comes and goes with L, and a > that is meant stays.
    """
    seeds = range(box.seed, box.seed + 1)
    plain, forgiven = (b.answers(instance, seeds)[0][0] for b in (box, Forgiven.at(box, box.lower)))
    pairs = enumerate(zip(plain, forgiven, strict=True))
    upto = next((number + 1 for number, (one, other) in pairs if bool(one) != bool(other)), 0)
    for lower in _OTHER_ENDS if upto else ():
        factor = lower / box.lower
        scaled = Instance(Batch(b.density * factor, b.weight, b.count) for b in instance.batches)
        other = replace(box, lower=box.lower * factor, upper=box.upper * factor)
        (answers,), _ = other.answers(scaled, seeds)
        if list(map(bool, answers[:upto])) == list(map(bool, forgiven[:upto])):
            return True
    return False


def rounding_note(
    box: Box, setting: Setting, worst: Instance, reached: Ratio, search: Callable[[Box], Ratio]
) -> str | None:
    """What to say if the worst case goes with a rounding. `search` gives another box's ratio."""

    for name, end, direction in (("L", box.lower, 1), ("U", box.upper, -1), ("U", box.upper, 1)):
        forgiven = Forgiven.at(box, end, direction)
        if all(batch.density != end for batch in worst.batches):
            continue
        if judged_ratio(forgiven, worst, setting) * _CLEARLY >= reached:
            continue
        if name == "L" and not _other_units_mend(box, worst):
            continue
        if (without := search(forgiven)) * _CLEARLY < reached:
            doubt = ", or a strict comparison," * (name == "U")
            return (
                f"{ROUNDING} at {name}{doubt} is the cause of this ratio: it answers otherwise "
                f"when that density is {'raised' if direction > 0 else 'lowered'} by a part in "
                f"10¹². Without the rounding, the ratio is {Bracket(without, None)}. Compare with "
                f"{name} itself, not with a number worked out from it, or allow a tolerance."
            )
    return None
