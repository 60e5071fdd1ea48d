"""If a review ranks by a measure, a company that lacks the measure is not eligible."""

from collections.abc import Iterator

import numpy as np

from indexledger.rules.frame import Frame, Result, ScreenResult, reason
from ledger.decisions import Reason


def screening(frame: Frame) -> Iterator[ScreenResult]:
    """The test for an index with no stages. In any other it comes after the stages, as `stages` explains."""
    if (name := frame.review.rank_by) and not frame.index_day.rules.stage:
        scores = frame.measures.of(name, frame.companies)
        yield ScreenResult(np.flatnonzero(np.isnan(scores)), Result.FAIL, unranked(frame, name))
        yield ScreenResult(np.flatnonzero(~np.isnan(scores)), Result.PASS, ranked_by(name), [scores])


def ranked_by(name: str) -> Reason:
    return reason("ranked_by", ["value"], name=name)


def unranked(frame: Frame, name: str) -> Reason:
    if name in frame.measures.formulas:
        return reason("unmeasured", name=name)
    return reason("unranked", name=name, day=frame.ratings_date)
