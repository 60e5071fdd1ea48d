"""Hypothesis strategies for small markets, which shrink to the few input rows that a failure needs."""

from tests.strategies.sketches import Sketch, days, revisions, sketches, timetable_revisions, vendor_revisions

__all__ = ["Sketch", "days", "revisions", "sketches", "timetable_revisions", "vendor_revisions"]
