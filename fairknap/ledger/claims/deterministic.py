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
        idea="A constant price gives the same answer to all items of one density that fit, which "
        "is what 1-CTIF asks. If the price is above L, it earns nothing when only items of "
        "density L arrive. Otherwise those items fill its knapsack, and it misses the items "
        "of density U that follow, which are worth θ times as much.",
        formulas=(notation.fair_on(0, 1), notation.at_least(printed.theta)),
    ),
    Claim(
        "prop-4.2",
        "ZCL is (1/r)-CTIF",
        "ZCL is fair on the window [0, 1/r], where r = 1 + ln(U/L).",
        "Any weights.",
        "proved",
        (*_ZCL_FAIRNESS, symbolic.derived("zcl"), *common.ZCL),
        idea="ZCL's price starts at L/e and reaches L only when the knapsack is 1/r full. No "
        "density is below L, so every item that ends within that first part is accepted, "
        "whenever it arrives.",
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
        idea="Each accepted item pays at least the price that it met, so ZCL earns at least the "
        "area under its price, delayed by one item's weight ε. A refused item is no denser "
        "than the final price, unless the knapsack is within ε of full. The optimum is "
        "therefore at most that price, or U, plus what ZCL earned above the area. The "
        "quotient is largest when the knapsack ends 1 - ε full.",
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
        idea="The baseline stretches ZCL's price so that it stays at or below L until the knapsack "
        "is α full, and so it accepts every item that ends there. It earns at least the area "
        "under its price, raised to L, while the items that it refuses are no denser than its "
        "final price. The quotient of price and area is largest at a full knapsack, where it "
        "is the stated ratio.",
        formulas=(notation.at_most(printed.baseline_ratio), notation.fair_on(0, printed.alpha)),
    ),
    Claim(
        "thm-4.3/finite-weight",
        "the baseline's ratio at weights up to ε",
        f"The baseline's ratio is at most {_FINITE}.",
        f"{_RANGE} {common.ANY_WEIGHT}",
        "proved",
        (*_BASELINE_RATIO, _DELAY),
        idea="The argument is that of thm-4.3, with two allowances for items of weight up to ε. An "
        "item pays the price at its start, not at its end, which delays the area by ε. And an "
        "item of density U may fail to fit once the knapsack is more than 1 - ε full.",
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
        idea="An adversary offers a knapsack's worth of items at each of a rising ladder of "
        "densities from L to U, and may stop after any rung. To keep its ratio, the algorithm "
        "must spend some capacity on every rung. Once it accepts an item in its fair window, "
        "the adversary repeats that item, so the whole length α goes at one density or stays "
        "empty. The remaining 1 - α pays for the ladder only if the ratio is at least β.",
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
        idea="ZCL is fair on a window of length 1/r at no cost, so it is α-CTIF for every smaller "
        "α too. The formula for β, however, rises again as α falls below 1/r. At θ = 5 and α "
        "= 0.1 it is above 3, while ZCL's ratio at weights up to 1/100 is below 2.75.",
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
        idea="ECT posts the price L until the knapsack is α full, so it accepts every item that "
        "ends there, which is fair. Its price then jumps to β times the area under it so far, "
        "and grows exponentially so as to stay at β times that area; β is the number for "
        "which it ends at U. ECT earns at least the area, and the items that it refuses are "
        "no denser than its final price, so the optimum is at most β times what it earns.",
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
        idea="The argument is that of thm-4.6, with two allowances for items of weight up to ε. An "
        "item pays the price at its start, not at its end, which delays the area by ε. And an "
        "item of density U may fail to fit once the knapsack is more than 1 - ε full. Seven "
        "items of weight 1/4 show that the limit β itself can be exceeded.",
        formulas=notation.FINITE,
    ),
)
