"""The guarantees of the algorithms that refute other readings of the paper's theorems."""

from functools import cache

from sympy import And, Basic, Eq, Implies, Lt, Or, S
from sympy import Rational as Q

from theory.kernel import trusted as model
from theory.kernel.language import between, constants, freeze, ln, substitute
from theory.kernel.records import Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import MEAN, chosen, count, used, w, z
from theory.printed import L, U, alpha, d, epsilon, r, theta
from theory.proofs import deterministic, zcl_randomized
from theory.proofs.general_theorem import ALG, FEASIBLE, OPT
from theory.proofs.lower_bounds import know_root
from theory.qualified import bounds, printed


@cache
def one_index_fits() -> Theorem:
    p = Proof("The item at the drawn index J always fits, so each is taken with probability 1/n")
    p.assume("J items have gone by", Eq(count.end, chosen), chosen >= 0)
    empty = p.invariant(
        "nothing is accepted before index J",
        model.ONE_INDEX_RUN,
        Or(Eq(z, 0), count.now > chosen),
    )
    return p.qed("the knapsack is empty", Implies(w <= 1, used.end + w <= 1), empty)


SHORT_WINDOW = {L: S.One, U: S(5), alpha: Q(1, 10), epsilon: Q(1, 100)}


@cache
def zcl_beats_beta() -> Theorem:
    share, beta, window = (
        substitute(freeze(term), SHORT_WINDOW)
        for term in (bounds.ZCL.share, printed.ect_ratio, 1 / r)
    )
    p = Proof("At θ = 5 and α = 1/10, ZCL is fair on a longer window with a ratio below β")
    p.assume("the packing fits", FEASIBLE)
    p.assume("ZCL's price", substitute(freeze(deterministic.ZCL_PRICE), SHORT_WINDOW))
    ratio = Q(11, 4)
    numbers = p.keep(
        p.number(
            "ZCL's bound at weights up to 1/100, β, and 1/r",
            And(share * ratio > 1, beta > 3, window > SHORT_WINDOW[alpha]),
        )
    )
    bound = p.use(deterministic.zcl_ratio(), SHORT_WINDOW)
    return p.qed(
        "2.75 is below β",
        And(ratio * ALG >= OPT, ratio < beta, window > SHORT_WINDOW[alpha]),
        *(bound, numbers),
    )


@cache
def randomized_beats_the_floor() -> Theorem:
    p = Proof("ZCL-Randomized, ignoring the prediction, is below 2·√θ - 1 for every θ > 1")
    p.assume("densities", L > 0, L < U)
    p.assume("the packing fits", FEASIBLE)
    floor = printed.fair_consistency_floor
    p.assume("small weights", epsilon > 0, epsilon * floor < floor - r)
    deterministic.know_r(p)
    root, rooted = know_root(p, theta)
    quarter, rooted_again = know_root(p, root, rooted)
    gap = p.step(
        "such weights exist, since ln θ ≤ 4·(θ^¼ - 1) < 2·(√θ - 1)",
        r < floor,
        *(rooted, rooted_again, model.ln_concave(1, quarter), model.ln_one),
        *(model.ln_inverts(ln(theta) / 2), model.ln_inverts(ln(root) / 2)),
    )
    p.keep(p.step("they are below 1", epsilon < 1, gap))
    return p.qed(
        "its ratio is r/(1 - ε), with any prediction",
        And(r < floor, bounds.RANDOMIZED.share * OPT <= MEAN, bounds.RANDOMIZED.share * floor > 1),
        *(gap, p.use(zcl_randomized.ratio(), {})),
    )


WIDE_RANGE = {L: S.One, U: S(2500)}
COMPARTMENT_WEIGHT = Q(1, 10**5)
COMPARTMENT_RATIO = Q(1956, 1000)


@cache
def compartments_beat_the_floor() -> Theorem:
    def wide(formula: Basic) -> Basic:
        return substitute(freeze(formula), WIDE_RANGE)

    floor = printed.consistency_floor.xreplace(WIDE_RANGE)
    low_earned, low_best, low_packed, low_used = constants("ALG_low OPT_low K_low z_low")
    h, high, m, middle = model.high_used, model.high_earned, model.middle_used, model.middle_earned
    dense, richest, packed = model.dense, model.richest, model.packed
    p = Proof("At θ = 2500 and γ = 1, three compartments are 1.956-consistent")
    p.assume(
        "densities and weights", between(1, d, 2500), epsilon > 0, epsilon <= COMPARTMENT_WEIGHT
    )
    p.assume("the packing fits, and is optimal", FEASIBLE, model.EXCHANGE)
    p.assume("the prediction is right", model.correct_prediction(Q(1, 2)))
    p.assume(
        "the low compartment is a run of ZCL on the densities below d, in units of its capacity",
        Eq(model.LOW_ROOM * low_best, OPT - dense.end),
        model.LOW_ROOM * low_packed <= packed.end,
    )
    p.assume("ZCL's price", wide(deterministic.ZCL_PRICE))
    run = model.COMPARTMENTS.with_values(WIDE_RANGE)
    dear = model.MARKUP * d
    paid = p.invariant(
        "what the compartments hold is dense",
        run,
        And(h.now >= 0, m.now >= 0, high.now >= dear * h.now, middle.now >= d * m.now),
    )
    kept = p.invariant(
        "a dense item is lost only once the middle is full, and spills only once the top is",
        run,
        And(
            Or(dense.now <= high.now + middle.now, m.now + epsilon > model.MIDDLE_ROOM),
            Or(richest.now <= high.now, h.now + epsilon > model.HIGH_ROOM),
        ),
    )
    rest = p.invariant(
        "the packing, part by part",
        run,
        And(
            between(0, model.best.now - richest.now, dear * packed.now),
            between(0, dense.now, model.best.now),
            model.sparse.now <= d * model.sparse_weight.now,
        ),
    )
    left = p.invariant(
        "what the packing leaves out of the high compartment",
        run,
        And(
            model.left_value.now >= dear * model.left_weight.now,
            between(model.left_weight.now, h.now, model.HIGH_ROOM),
            model.sparse_weight.now + h.now - model.left_weight.now <= packed.now,
        ),
    )
    numbers = p.keep(p.number("r", between(8, wide(r), Q(8825, 1000))))
    units = {ALG: low_earned, OPT: low_best, packed.end: low_packed, used.end: low_used}
    low = p.use(
        deterministic.zcl_ratio(knapsacks=5),
        WIDE_RANGE | units | {epsilon: epsilon / model.LOW_ROOM},
    )
    share = p.step(
        "the low compartment's share",
        And(low_earned >= 0, low_earned >= Q(2264, 10**5) * low_best),
        *(low, rest),
    )
    crowded = p.step(
        "with the top full, the exchange leaves little room for densities ≤ d",
        Implies(h.end + epsilon > model.HIGH_ROOM, model.sparse_weight.end <= Q(751, 1000)),
        left,
    )
    total = high.end + middle.end + model.LOW_ROOM * low_earned
    return p.qed(
        "three cases: nothing dense is lost, the middle alone is full, or both are",
        And(COMPARTMENT_RATIO * total >= OPT, Lt(COMPARTMENT_RATIO, floor, evaluate=False)),
        *(paid, kept, rest, share, crowded, numbers),
    )
