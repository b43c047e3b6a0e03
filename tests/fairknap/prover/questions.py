"""Posing a question to the prover without answering it."""

from fairknap.prover.proof_question import load_curve, pose
from fairknap.questions.request import Request


def posed(price, ratio=None, alpha=None, salvage=None, over=None, given=None):
    request = Request(
        algorithm=price, claim_ratio=ratio, claim_alpha=alpha, salvage=salvage, set=given
    )
    return pose(load_curve(request), request, over)
