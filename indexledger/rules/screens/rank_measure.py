"""If a review ranks by a measure, a company that lacks the measure is not eligible."""

from collections.abc import Iterator
from decimal import Decimal

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.numbers import as_number, plain


def score(context: ScreenContext, company: str) -> Decimal | None:
    measure = context.review.rank_by
    return (
        as_number(context.lookback.ratings(context.ratings_date).latest(company, measure) or "")
        if measure
        else None
    )


def screening(context: ScreenContext) -> ScreenTest | None:
    measure = context.review.rank_by

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        if (number := score(context, candidate.company)) is None:
            text = f"has no number for {measure} dated {context.ratings_date} or earlier, to be ranked by"
            yield ScreenResult(Result.FAIL, text)
        else:
            yield ScreenResult(Result.PASS, f"is ranked by its {measure} of {plain(number)}")

    return check if measure else None
