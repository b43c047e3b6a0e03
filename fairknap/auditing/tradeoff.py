"""A released import path, kept for the programs that use it."""

from fairknap.auditor.tradeoff import POINTS, Tradeoff, tradeoff

__all__ = ["POINTS", "Tradeoff", "tradeoff"]
