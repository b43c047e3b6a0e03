"""Sections 4 and 4.1: constant prices, ZCL, the baseline, the lower bound and ECT."""

from fractions import Fraction
from functools import partial

from algorithms.policies import ECT, Baseline
from fairknap.ledger.checks import impossibility, subjects, symbolic, upper_bounds, windows
from fairknap.ledger.claims import common, notation
from fairknap.ledger.records import Claim
from theory import printed
from theory.proofs import baseline, constant, counter, ect, lower_bounds, zcl

_FINITE = (
    "U/G(1 - ε), where G(z) is the area under the price from 0 to z after a delay of ε, "
    "and the price is raised to L"
)
_RANGE = "α is in [1/r, 1], where r = 1 + ln θ and θ = U/L."
_DELAY = symbolic.derived("finite-weight")

_ZCL_FAIRNESS = (
    symbolic.proof("ZCL is fair on [0, 1/r]", zcl.fairness),
    windows.is_fair(subjects.ZCL_CURVE),
)
_ZCL_RATIO = upper_bounds.keeps_its_bound("ZCL", subjects.zcl)
_BASELINE_RATIO = (
    symbolic.proof("the baseline's ratio", baseline.ratio, constant.ratio),
    symbolic.guard("the baseline's proof is not empty", baseline.ratio, constant.ratio),
    upper_bounds.keeps_its_bound("the baseline", subjects.baseline),
    upper_bounds.is_tight("the baseline", partial(upper_bounds.fair_cases, Baseline)),
    *common.BASELINE,
)
_ECT_RATIO = (
    symbolic.proof("ECT's ratio", ect.ratio, constant.ratio),
    symbolic.guard("ECT's proof is not empty", ect.ratio, constant.ratio),
    upper_bounds.keeps_its_bound("ECT", subjects.ect),
    upper_bounds.is_tight("ECT", partial(upper_bounds.fair_cases, ECT)),
    *common.ECT,
)

CLAIMS = (
    Claim(
        "prop-4.1",
        "a constant price is fair, with ratio ≥ θ",
        "Any constant price is 1-CTIF, and none has a competitive ratio below θ = U/L.",
        "The price is fixed in advance. It holds however small the weights are.",
        "proved",
        (
            common.CONSTANT_IS_FAIR,
            symbolic.proof(
                "every constant price loses a factor θ",
                constant.low_price_loses,
                constant.high_price_loses,
            ),
            symbolic.guard("the proof of that loss is not empty", constant.low_price_loses),
            windows.is_fair(subjects.CONSTANT),
            common.CONSTANT_PRICES_LOSE,
            common.TWO_FLOODS,
            upper_bounds.is_tight("a constant price", upper_bounds.constant_cases),
            *common.CONSTANT,
        ),
        formulas=(notation.fair_on(0, 1), notation.at_least(printed.theta)),
    ),
    Claim(
        "prop-4.2",
        "ZCL is (1/r)-CTIF",
        "ZCL is fair on the window [0, 1/r], where r = 1 + ln(U/L).",
        "Any weights.",
        "proved",
        (*_ZCL_FAIRNESS, symbolic.derived("zcl"), *common.ZCL),
        formulas=(notation.fair_on(0, 1 / printed.r),),
    ),
    Claim(
        "zcl/finite-weight",
        "ZCL's ratio at weights up to ε",
        f"ZCL's ratio is at most {_FINITE}. In the limit ε → 0 its ratio is at most r.",
        common.ANY_WEIGHT,
        "proved",
        (
            symbolic.proof("ZCL's ratio", zcl.ratio),
            symbolic.guard("ZCL's proof is not empty", zcl.ratio),
            _ZCL_RATIO,
            upper_bounds.is_tight("ZCL", upper_bounds.zcl_cases),
            _DELAY,
            *common.ZCL,
        ),
        formulas=notation.FINITE,
    ),
    Claim(
        "thm-4.3",
        "the baseline's ratio, and α-CTIF",
        "The baseline is α-CTIF, with ratio at most U·r/(L·α·r + (U - L)(1 - ℓ)), where "
        "ℓ = α + (α - 1)/ln θ.",
        f"{_RANGE} {common.LIMIT} Fairness is exact at any weights. At α = 1 the price is L.",
        "proved",
        (
            symbolic.proof("the baseline is fair", baseline.fairness, constant.fairness),
            windows.is_fair(subjects.BASELINE),
            symbolic.derived("baseline"),
            *_BASELINE_RATIO,
        ),
        formulas=(notation.at_most(printed.baseline_ratio), notation.fair_on(0, printed.alpha)),
    ),
    Claim(
        "thm-4.3/finite-weight",
        "the baseline's ratio at weights up to ε",
        f"The baseline's ratio is at most {_FINITE}.",
        f"{_RANGE} {common.ANY_WEIGHT}",
        "proved",
        (*_BASELINE_RATIO, _DELAY),
        formulas=notation.FINITE,
    ),
    Claim(
        "thm-4.5",
        "no α-CTIF algorithm is better than β",
        "No deterministic α-CTIF algorithm has a ratio below β = W(θ(1 - α)/α)/(1 - α).",
        f"{_RANGE} That is the section's range; the theorem prints none. At α = 1, β is its limit "
        "θ. The algorithm need not post a price, and its window may lie anywhere. It holds "
        "however small the weights are.",
        "proved",
        (
            symbolic.proof(
                "the ladder argument",
                lower_bounds.fair_algorithm,
                lower_bounds.fully_fair_algorithm,
            ),
            symbolic.guard(
                "the ladder argument is not empty",
                lower_bounds.fair_algorithm,
                lower_bounds.fully_fair_algorithm,
            ),
            impossibility.linear_program(
                "the best α-CTIF algorithm on a ladder, at every price of the window",
                (5, Fraction(1, 2), 600),
                (100, Fraction(1, 2), 2000),
            ),
            symbolic.derived("lower-bound"),
            common.LADDERS,
            common.FACTS,
        ),
        formulas=(notation.at_least(printed.ect_ratio),),
    ),
    Claim(
        "thm-4.5/any-alpha",
        "the same, for every α in (0, 1]",
        "For every α in (0, 1], no deterministic α-CTIF algorithm has a ratio below β.",
        f"Theorem 4.5 taken without the range of α that its section gives. {common.LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "ZCL at θ = 5 is 0.1-CTIF with ratio below 2.75, and β is above 3",
                zcl.fairness,
                counter.zcl_beats_beta,
            ),
            _ZCL_FAIRNESS[1],
            _ZCL_RATIO,
            *common.ZCL,
        ),
        formulas=(notation.at_least(printed.ect_ratio),),
        nearest="It holds for α ≥ 1/r (thm-4.5). Below that, ZCL is fair enough and the best "
        "ratio is r (prop-4.2, zcl/finite-weight, thm-4.7).",
    ),
    Claim(
        "thm-4.6",
        "ECT is β-competitive and α-CTIF",
        "ECT is α-CTIF, with ratio at most β = W(θ(1 - α)/α)/(1 - α).",
        f"{_RANGE} {common.LIMIT} Fairness is exact at any weights. At α = 1, β is its limit θ.",
        "proved",
        (
            symbolic.proof("ECT is fair", ect.fairness),
            windows.is_fair(subjects.ECT_CURVE),
            symbolic.derived("ect"),
            *_ECT_RATIO,
        ),
        formulas=(notation.at_most(printed.ect_ratio), notation.fair_on(0, printed.alpha)),
    ),
    Claim(
        "thm-4.6/finite-weight",
        "ECT's ratio at weights up to ε",
        f"ECT's ratio is at most {_FINITE}. At θ = 5, α = 1/2 and ε = 1/4 its ratio exceeds β.",
        f"{_RANGE} {common.ANY_WEIGHT}",
        "proved",
        (
            *_ECT_RATIO,
            _DELAY,
            windows.witnessed(
                "items of weight 1/4 take ECT above the limit β",
                lambda: common.above_the_limit(
                    ECT(Fraction(1), Fraction(5), Fraction(1, 2)),
                    common.items(("1", "1/4", 3), ("5/2", "1/4", 4)),
                ),
                "proves",
            ),
        ),
        formulas=notation.FINITE,
    ),
)
