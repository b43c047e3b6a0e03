"""From an audit's request to its question: the algorithm with its parameters, and the claims."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversaries.curve.equal_weights import LIGHTEST
from adversaries.curve.grid import checked_weight
from adversaries.judge.measures import box_under
from adversaries.setting import NO_FAIRNESS_OF_SHARES, Setting
from algorithms.catalog import BUILT_IN, flag_name
from algorithms.errors import InputError
from algorithms.model import Algorithm, check_range
from algorithms.rationals import Number, brief, rational
from algorithms.threshold import Predicted, Threshold
from algorithms.user.isolation import global_generators_restored
from algorithms.user.wrappers import Box, Curve, UserAlgorithm
from fairknap.auditor.question import Question
from fairknap.questions.curve_shape import prepared
from fairknap.questions.formulas import Formula, Span
from fairknap.questions.loader import NAMES, closing, resolve
from fairknap.questions.namesakes import check_order, has_no_effect, unreached
from fairknap.questions.parameters import enclose_at, evaluate_values, numbers_among
from fairknap.questions.request import Request, checked_claim
from fairknap.questions.results import prepare

_SEEDS_AN_AUDIT = 2**23
_ENOUGH_PRICES = 2_000
"""A curve that is allowed fewer is too slow to be tried with other values of its keywords."""
_LIGHTEST_ONE_BY_ONE = Fraction(1, 10**6)


@dataclass(frozen=True, kw_only=True)
class AuditRequest(Request):
    """The arguments of `audit`, but for `vary`."""

    lower: Number | None = None
    upper: Number | None = None
    max_weight: Number | None = None
    weight: Number | None = None
    alpha: Number | None = None
    gamma: Number | None = None
    prediction: Number | None = None
    price: Number | None = None
    fractional: bool = False
    predicts: Number | None = None
    better_quantile: bool = False
    batch: bool = False

    def flags(self) -> dict[str, Number]:
        """Return the parameters that were given by a flag of their own, and not by --set."""
        flags = {
            "alpha": self.alpha,
            "gamma": self.gamma,
            "prediction": self.prediction,
            "price": self.price,
        }
        return {name: value for name, value in flags.items() if value is not None}

    def heaviest(self) -> Fraction | None:
        """Return the largest weight, from either flag, or None for the limit of small weights."""
        if self.weight is None:
            return None if self.max_weight is None else checked_weight(self.max_weight)
        if self.max_weight is not None:
            raise InputError("--weight and --max-weight both say what items weigh; give one")
        if not LIGHTEST <= (weight := rational(self.weight, "the weight")) <= 1:
            raise InputError(
                f"the weight must be in [{brief(LIGHTEST)}, 1], not {brief(weight)}; lighter items "
                "can be judged with --max-weight"
            )
        return weight

    def built_in(self) -> type[Algorithm] | None:
        """Return the built-in algorithm that is named, if one is."""
        name = self.algorithm.lower() if isinstance(self.algorithm, str) else ""
        return BUILT_IN[name] if name in NAMES else None


@dataclass(frozen=True)
class StatedClaim:
    """A claim as it was written, with the values of its names and an enclosure of its own."""

    formula: Formula
    names: Mapping[str, Number]
    span: Span


@dataclass(frozen=True)
class Intake:
    """The question for the search, and what only the verdicts and their wording need."""

    question: Question
    claims: Mapping[str, StatedClaim]
    ignored: tuple[str, ...]
    """A note for each flag that had no effect."""


@contextmanager
def take_in(request: AuditRequest, about: tuple[str, ...]) -> Iterator[Intake]:
    """Check a request and load its algorithm. A user's process lives until the block ends."""
    weight = request.heaviest()
    formulas, effort = request.claims(), request.effort()
    flags, given = request.flags(), request.set_values()
    if twice := sorted(given.keys() & flags.keys()):
        raise InputError(f"{twice[0]} is given twice: by --{twice[0]} and by --set")
    prepare(request.out)
    with closing(_load(request)) as loaded, global_generators_restored():
        algorithm = loaded if request.built_in() else _with_keywords(loaded, flags, given)
        names = _names_for_formulas(algorithm)
        any_prediction = "prediction" not in {*flags, *given} and bool(
            request.built_in() or (_takes_prediction(algorithm) and request.predicts is not None)
        )
        if any_prediction:
            names.pop("prediction", None)
            algorithm = _with_default_prediction(algorithm)
        setting = Setting(
            algorithm.lower,
            algorithm.upper,
            weight,
            "better" if request.better_quantile else "paper",
            fractional=request.fractional,
            salvage=_salvage(request.salvage_formula(), algorithm, names),
            predicts=None if request.predicts is None else str(request.predicts).strip().lower(),
            exact_weight=request.weight is not None,
        )
        claims = {
            k: StatedClaim(each, names, enclose_at(each, names)) for k, each in formulas.items()
        }
        # An assertion of fairness leaves the ratio out only if finding it takes a long search.
        if "ratio" not in about and not isinstance(algorithm, Box):
            about = ("ratio", *about)
        _check(algorithm, setting, claims)
        effort = effort.started()
        if isinstance(algorithm, Curve):
            algorithm = prepared(algorithm, effort.left)
        ignored = _without_effect(algorithm, flags, given)
        question = Question(
            box_under(algorithm, setting) if isinstance(algorithm, Box) else algorithm,
            setting,
            _numbers_to_refute(claims),
            effort,
            tuple(name for name in about if name == "ratio" or not request.fractional),
            any_prediction,
        )
        yield Intake(question, claims, ignored)


def _load(request: AuditRequest) -> Algorithm:
    """Make a built-in with all of its parameters, or load users' code with none yet."""
    parameters: dict[str, Any] = request.flags()
    kind = request.built_in()
    if kind and request.lower is not None and request.upper is not None:
        ends = {"L": rational(request.lower, "L"), "U": rational(request.upper, "U")}
        given = request.set_values()
        takes = list(map(flag_name, kind.needs()))
        if unknown := [name for name in given if name not in takes]:
            listed = ", ".join(takes) or "none"
            raise InputError(f"{kind.name} has no parameter {unknown[0][:40]!r}; it takes {listed}")
        given = {k: v if isinstance(v, str) else rational(v, k) for k, v in given.items()}
        parameters |= evaluate_values(given, {**ends, **parameters})
        parameters.setdefault("prediction", (ends["L"] + ends["U"]) / 2)
    return resolve(
        request.algorithm,
        request.lower,
        request.upper,
        parameters,
        batch=request.batch,
        seed=request.seed * _SEEDS_AN_AUDIT,
        timeout=request.timeout,
    )


def _with_keywords(
    algorithm: Algorithm, flags: Mapping[str, Number], given: Mapping[str, Any]
) -> Algorithm:
    """Give users' code what --set says, and those flags that it takes."""
    if not isinstance(algorithm, UserAlgorithm):
        if given:
            raise InputError(f"--set does not apply to {algorithm.name}, which is made already")
        return algorithm
    check_order(algorithm.code, algorithm.lower)
    taken = {k: rational(v, k) for k, v in flags.items() if algorithm.code.takes(k)}
    algorithm = algorithm.with_keywords(taken)
    return algorithm.with_keywords(evaluate_values(given, _names_for_formulas(algorithm)))


def _names_for_formulas(algorithm: Algorithm) -> dict[str, Number]:
    """Return L, U and the parameters that are numbers, defaults included."""
    values = algorithm.parameters()
    if isinstance(algorithm, UserAlgorithm):
        values = {**algorithm.code.accepts, **algorithm.code.keywords}
    else:
        values |= {flag_name(name): value for name, value in values.items()}
    ends = {"L": algorithm.lower, "U": algorithm.upper}
    return ends | {name: value for name, value in numbers_among(values).items() if name not in ends}


def _takes_prediction(algorithm: Algorithm) -> bool:
    return isinstance(algorithm, UserAlgorithm) and algorithm.code.takes("prediction")


def _with_default_prediction(algorithm: Algorithm) -> Algorithm:
    """Give users' code, which is to be judged over all predictions, one to start from."""
    if isinstance(algorithm, UserAlgorithm):
        return algorithm.with_keywords(prediction=(algorithm.lower + algorithm.upper) / 2)
    return algorithm


def _salvage(given: Formula | None, algorithm: Algorithm, names: Mapping[str, Number]) -> Fraction:
    if given is None:
        return algorithm.known.salvage
    low, high = enclose_at(given, names)
    if math.inf in (-low, high):
        raise InputError("the salvage must be from 0 to L, not infinite")
    return Fraction(0 if low <= 0 <= high else low)


def _numbers_to_refute(claims: Mapping[str, StatedClaim]) -> dict[str, Fraction]:
    """Take the weaker end of each claim. An infinite ratio cannot be refuted, and is left out."""
    numbers = {}
    for name, claim in claims.items():
        low, high = claim.span
        if name == "alpha":
            numbers[name] = checked_claim(name, 0 if low <= 0 <= high else low)
        elif high < math.inf:
            numbers[name] = checked_claim(name, high)
    return numbers


def _without_effect(
    algorithm: Algorithm, flags: Mapping[str, Number], given: Mapping[str, Any]
) -> tuple[str, ...]:
    """Return a note on each flag and each value of --set that does not reach the algorithm."""
    notes = {}
    if isinstance(algorithm, UserAlgorithm):
        ends = {"L": algorithm.lower, "U": algorithm.upper, "theta": algorithm.theta}
        values = {name: rational(value, name) for name, value in flags.items()}
        values |= {name: algorithm.code.keywords[name] for name in given}
        idle = []
        if isinstance(algorithm, Curve) and algorithm.allowance >= _ENOUGH_PRICES:
            idle = [name for name in values if has_no_effect(algorithm, name)]
        implied = ends.keys() - given.keys()
        notes = dict(unreached(algorithm.code, ends | values, implied=implied, idle=idle))
    return tuple((notes | dict(_ignored_flags(algorithm, flags))).values())


def _ignored_flags(algorithm: Algorithm, flags: Mapping[str, Number]) -> Iterator[tuple[str, str]]:
    own = _names_for_formulas(algorithm)
    for name, value in flags.items():
        if isinstance(algorithm, UserAlgorithm) and name in algorithm.code.keywords:
            continue
        if name not in own and name == "alpha":
            yield name, "This algorithm takes no alpha. To claim a fair window, use --claim-alpha."
        elif name not in own:
            yield name, f"This algorithm takes no {name}, so --{name} had no effect."
        elif rational(value, name) != own[name]:
            made = brief(rational(own[name]))
            yield name, f"This algorithm was made with {name} = {made}, so --{name} had no effect."


def _check(algorithm: Algorithm, setting: Setting, claims: Mapping[str, StatedClaim]) -> None:
    """Refuse a question that cannot be answered for this algorithm."""
    check_range(setting.lower, setting.upper)
    if setting.fractional and "alpha" in claims:
        raise InputError(NO_FAIRNESS_OF_SHARES)
    _check_predictions(algorithm, setting, "consistency" in claims)
    if isinstance(algorithm, UserAlgorithm):
        algorithm.code.check_complete()
    settled_by_batch = algorithm.known.draws_one_price or (
        isinstance(algorithm, Threshold) and algorithm.non_decreasing
    )
    if (setting.max_weight or 1) < _LIGHTEST_ONE_BY_ONE and not settled_by_batch:
        raise InputError(
            f"{algorithm.name} is run one item at a time, so the largest weight must be "
            f"{brief(_LIGHTEST_ONE_BY_ONE)} or more"
        )


def _check_predictions(algorithm: Algorithm, setting: Setting, claims_consistency: bool) -> None:
    if setting.predicts is not None and setting.quantile != "paper":
        raise InputError("--predicts and --better-quantile both say what is predicted; give one")
    if isinstance(algorithm, Predicted):
        if setting.quantile not in algorithm.readings:
            raise InputError(f"--better-quantile does not apply to {algorithm.name}")
    elif setting.predicts is not None:
        if not _takes_prediction(algorithm):
            raise InputError(
                f"--predicts is for an algorithm with a parameter `prediction`; {algorithm.name} "
                "has none"
            )
    elif setting.quantile != "paper" or claims_consistency:
        if _takes_prediction(algorithm):
            raise InputError(f"say what {algorithm.name} predicts: give --predicts min, max or Q")
        raise InputError(
            "--claim-consistency and --better-quantile are for la-ect and other algorithms "
            f"that take a prediction; {algorithm.name} takes none"
        )
