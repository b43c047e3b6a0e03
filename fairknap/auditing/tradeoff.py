"""A released import path, kept for the programs that use it."""

from fairknap.auditor.auditor import POINTS, tradeoff
from fairknap.auditor.tradeoff import Tradeoff

__all__ = ["POINTS", "Tradeoff", "tradeoff"]
