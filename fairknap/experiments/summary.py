"""What the ratios come to: a row for each algorithm, and paired comparisons between them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import stdtrit

from algorithms.engine.columns import Floats
from fairknap.experiments.trials import BETTER, CAPPED, DESIGNED, JUMP, Entrant

_RIVALS = {"ect": ["baseline"], DESIGNED: ["ect"], BETTER: ["la-ect"], JUMP: ["la-ect", CAPPED]}


@dataclass(frozen=True, eq=False)
class Sample:
    """The runs on one dataset: ratios[entrant][instance, shuffle] is OPT/ALG."""

    dataset: str
    theta: Fraction
    ratios: Mapping[Entrant, Floats]


@dataclass(frozen=True)
class Result:
    """OPT/ALG over the runs of one algorithm. One run that earns nothing makes the mean infinite.

    `earned_nothing` is the share of such runs, and `value_share` is the mean of ALG/OPT.
    """

    dataset: str
    algorithm: str
    alpha: float | None
    gamma: float | None
    sigma: float | None
    mean: float
    median: float
    worst: float
    earned_nothing: float
    value_share: float
    runs: int


@dataclass(frozen=True)
class Comparison:
    """How much an algorithm's mean ratio differs from its rival's, on the same runs.

    A `change` of -0.2 is a mean 20% lower, which is better; `margin` is half the width of its
    95% confidence interval. Either is None where the runs do not define it.
    """

    dataset: str
    algorithm: str
    rival: str
    alpha: float | None
    gamma: float | None
    sigma: float | None
    change: float | None
    margin: float | None
    verdict: str


def results(sample: Sample) -> Iterator[Result]:
    for entrant, ratios in sample.ratios.items():
        yield Result(
            sample.dataset,
            *entrant,
            mean=float(ratios.mean()),
            median=float(np.median(ratios)),
            worst=float(ratios.max()),
            earned_nothing=float(np.isinf(ratios).mean()),
            value_share=float((1 / ratios).mean()),
            runs=ratios.size,
        )


def comparisons(sample: Sample) -> Iterator[Comparison]:
    """ECT against the baseline, the designed curve against ECT, and LA-ECT's variants."""
    pairs = ((each, name) for each in sample.ratios for name in _RIVALS.get(each.algorithm, ()))
    for entrant, name in pairs:
        ours, rival = sample.ratios[entrant], entrant._replace(algorithm=name)
        # At gamma = 1 the two quantiles are the same.
        if rival in sample.ratios and entrant.gamma != 1:
            change, margin = paired_change(ours, sample.ratios[rival])
            verdict = "unclear"
            if change is not None and margin is not None and abs(change) > margin:
                verdict = "better" if change < 0 else "worse"
            yield Comparison(
                sample.dataset,
                entrant.algorithm,
                rival.algorithm,
                *entrant[1:],
                change,
                margin,
                verdict,
            )


def paired_change(ours: Floats, theirs: Floats) -> tuple[float | None, float | None]:
    """The relative change in the mean, and its margin by the delta method and Student's t."""
    if not (np.isfinite(ours).all() and np.isfinite(theirs).all()):
        return None, None
    quotient = float(ours.mean() / theirs.mean())
    # Shuffles of one instance are alike, so the instance is the unit, if there are several.
    residuals = ours - quotient * theirs
    units = residuals.mean(axis=1) if len(residuals) > 1 else residuals[0]
    if len(units) < 2:
        return quotient - 1, None
    error = units.std(ddof=1) / math.sqrt(len(units)) / theirs.mean()
    return quotient - 1, float(stdtrit(len(units) - 1, 0.975) * error)
