"""Hypothesis strategies for small markets, which shrink to the few input rows that a failure needs."""

from tests.strategies.sketches import Sketch, amendments, days, revisions, sketches

__all__ = ["Sketch", "amendments", "days", "revisions", "sketches"]
