"""A predicted algorithm that the auditor has never heard of."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Known
from algorithms.policies import LAECT
from algorithms.threshold import Piece, Predicted
from fairknap.questions.replayer import replay


@dataclass(frozen=True)
class Trusting(Predicted):
    """Waits for the predicted top density."""

    name = "trusting"
    non_decreasing = True
    prediction: Fraction

    def price(self, z):
        return self.prediction

    def pieces(self):
        return (Piece(0.0, float(self.prediction), 0.0),)

    def right_prediction(self, instance, packing, reading):
        return max(batch.density for batch in instance.batches)


class Warned(Trusting):
    def hard_instances(self, max_weight, reading):
        yield Instance([Batch(self.lower, max_weight, 20), Batch(self.prediction, "1e-6")])
        yield Instance([Batch(self.lower, 1), Batch(self.prediction, "1e-9")])  # Too heavy.


class Deaf(Trusting):
    def price(self, z):
        return self.lower

    def pieces(self):
        return (Piece(0.0, float(self.lower), 0.0),)

    def proved(self):
        return Known("GREEDY")


class Heir(Deaf):
    pass


class Renamed(LAECT):
    name = "renamed"


def test_a_new_algorithm_gets_consistency_and_robustness(audited):
    result = audited(Trusting(1, 4, 2), 1, 4, claim_consistency=3)
    # A flood just under the prediction is refused, and a crumb at it makes the prediction right.
    assert result.consistency.lower > 1000
    assert result.robustness.lower == float("inf")
    assert (result.consistency.upper, result.robustness.upper) == (None, None)
    assert result.claims["consistency"] == (3, "refuted")
    witness = result.witnesses["consistency"]
    predicted = Fraction(witness.algorithm["prediction"])
    assert replay(witness, Trusting(1, 4, predicted)).confirmed
    assert not replay(witness, Trusting(1, 4, predicted - Fraction(1, 1000))).confirmed


def test_its_own_hard_instances_are_tried_within_the_largest_weight(audited):
    assert 10**5 < audited(Warned(1, 4, 2), 1, 4).consistency.lower < 10**6


def test_a_guarantee_belongs_to_the_class_that_states_it(audited):
    result = audited(Deaf(1, 4, 2), 1, 4, claim_consistency=5)
    assert result.robustness.lower <= result.robustness.upper == Fraction(80, 19)
    assert result.claims["consistency"] == (5, "guaranteed")
    for heir in (Heir(1, 4, 2), Renamed(1, 4, "1/2", 2)):
        result = audited(heir, 1, 4, claim_consistency=1000)
        assert (result.consistency.upper, result.robustness.upper) == (None, None)
        assert result.claims["consistency"] == (1000, "open")


def test_a_reading_that_it_does_not_have_is_refused(audited):
    with pytest.raises(InputError, match="does not apply to trusting"):
        audited(Trusting(1, 4, 2), 1, 4, better_quantile=True)
