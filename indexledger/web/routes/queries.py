"""The queries. Each is pinned to one batch, which its answer names, so that it can be asked again."""

from typing import Annotated

from attrs import evolve
from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.answers import (
    Change,
    Constituent,
    IndexSummary,
    Level,
    Replication,
    ReviewLine,
    ShareGap,
    ShareThresholds,
    Upcoming,
)
from indexledger.records.desk import CalendarEntry
from indexledger.records.explanations import Explanation, Security, TimelineEntry
from indexledger.records.history import SecuritySeries
from indexledger.records.performance import GroupWeight, Performance
from indexledger.web.routes import answers
from indexledger.web.routes.answers import answer, file_of, model, rows_of
from indexledger.web.routes.parameters import (
    Ask,
    AskPlainly,
    From,
    Index,
    KnownAt,
    On,
    OnlyIndex,
    OnlySecurity,
    Tagged,
    To,
    day,
    queued,
    word,
)
from indexledger.web.routes.strict import strict_router

router = strict_router("Ask", dependencies=[queued("reads")])


@router.get("/indices", **rows_of(IndexSummary))
def indices(ask: Ask, on: On = None) -> Response:
    """Every index, with its latest level on or before a day."""
    return ask.table(Ledger.indices, on=on)


@router.get("/level", **rows_of(Level))
def level(
    ask: Ask,
    index: Index,
    on: Annotated[str | None, day("One day, or the last business day before it.")] = None,
    start: From = None,
    end: To = None,
    currency: Annotated[str | None, word("Show it in another currency.")] = None,
) -> Response:
    """The level on a day, or on each business day of a period; by default, of them all."""
    return ask.table(Ledger.level, index, on=on, start=start, end=end, currency=currency)


@router.get("/performance", **rows_of(Performance))
def performance(
    ask: Ask,
    index: Index,
    on: On = None,
    period: Annotated[str | None, word("Only one: 1m, 3m, ytd, 1y, 3y, 5y, all, or a year.")] = None,
) -> Response:
    """Returns, volatility and drawdown up to a close, over recent periods and each calendar year."""
    return ask.table(Ledger.performance, index, on=on, period=period)


@router.get("/breakdown", **rows_of(GroupWeight))
def breakdown(
    ask: Ask,
    index: Index,
    on: On = None,
    by: Annotated[str | None, word("Only one of sector, country and currency.")] = None,
) -> Response:
    """The weight of each sector, country and currency at a close."""
    return ask.table(Ledger.breakdown, index, on=on, by=by)


@router.get("/replicate", **rows_of(Replication))
def replicate(ask: Ask, index: Index, start: From = None, end: To = None) -> Response:
    """Each business day's total return, beside that of a fund which holds the index's shares."""
    return ask.table(Ledger.replicate, index, start=start, end=end)


@router.get("/constituents", **rows_of(Constituent))
def constituents(
    ask: Ask,
    index: Index,
    on: On = None,
    at_open: Annotated[bool, Query(alias="open", description="At the open after that close.")] = False,
    pro_forma: Annotated[bool, Query(description="After the pending review or capping.")] = False,
) -> Response:
    """The members at a day's close."""
    return ask.table(Ledger.constituents, index, on=on, at_open=at_open, pro_forma=pro_forma)


@router.get("/actions", **rows_of(CalendarEntry))
def actions(ask: Ask, index: OnlyIndex = None, start: From = None, end: To = None) -> Response:
    """Corporate actions and dividends, each announced, amended, cancelled or applied."""
    return ask.table(Ledger.actions, index, start=start, end=end)


@router.get("/facts", **rows_of(dict))
def facts(
    ask: Ask,
    kind: Annotated[str, word("A kind of input file, such as prices.")],
    security: OnlySecurity = None,
    start: From = None,
    end: To = None,
) -> Response:
    """The rows of one kind of input that stand, in the columns of its file."""
    return ask.table(Ledger.facts, kind, security=security, start=start, end=end)


@router.get("/changes", **rows_of(Change))
def changes(ask: Ask, index: Index, start: From = None, end: To = None) -> Response:
    """Every amendment in a period, by its tracker code."""
    return ask.table(Ledger.changes, index, start=start, end=end)


@router.get("/securities", **rows_of(Security))
def securities(ask: Ask, security: OnlySecurity = None, on: On = None) -> Response:
    """Every security listed by a close, with the indices that hold it."""
    return ask.table(Ledger.securities, security, on=on)


@router.get("/shares", **rows_of(ShareGap))
def shares(ask: Ask, security: OnlySecurity = None, on: On = None) -> Response:
    """Index shares against reported shares, and when each gap falls due."""
    return ask.table(Ledger.shares, security, on=on)


@router.get("/share-thresholds", response_model=model(ShareThresholds))
def share_thresholds(tagged: Tagged, on: On = None, known_at: KnownAt = None) -> Response:
    """The share policy in force on a day."""
    policy = tagged.ledger.share_thresholds
    return tagged.at(known_at, lambda head: answer(policy(on=on, known_at=head.batch), head.batch))


@router.get("/review", **rows_of(ReviewLine))
def review(ask: Ask, index: Index, on: On = None, preview: bool = False) -> Response:
    """The last review cut off by a day, or with `preview` the one that a cut-off that day would give."""
    return ask.table(Ledger.review, index, on=on, preview=preview)


@router.get("/upcoming", **rows_of(Upcoming))
def upcoming(
    ask: Ask, index: OnlyIndex = None, on: On = None, days: Annotated[int, Query(ge=1, le=3660)] = 100
) -> Response:
    """What is coming in the days after a close."""
    return ask.table(Ledger.upcoming, index, on=on, days=days)


@router.get("/explain", **rows_of(Explanation))
def explain(ask: Ask, index: Index, on: On = None) -> Response:
    """Why the level and the divisor moved."""
    return ask.table(Ledger.explain, index, on=on)


@router.get("/explain-security", **rows_of(TimelineEntry))
def explain_security(
    ask: Ask, index: Index, security: Annotated[str, word("The security's id.")], on: On = None
) -> Response:
    """Why a security is in an index or out of it, and its history."""
    return ask.table(Ledger.explain_security, index, security, on=on)


@router.get("/security-history", response_model=model(SecuritySeries))
def security_history(
    ask: AskPlainly,
    index: Index,
    security: Annotated[str, word("The security's id.")],
    start: From = None,
    end: To = None,
) -> Response:
    """A security's prices and facts, and samples of its weight and shares; by default for a year."""

    def spelled(found: SecuritySeries, batch: int) -> Response:
        return answer(evolve(found, notes=answers.spelled(found.notes)), batch)

    return ask.answer(spelled, Ledger.security_history, index, security, start=start, end=end)


@router.get("/presets")
def presets() -> list[str]:
    """The names of the built-in rulebooks."""
    return Ledger.presets()


@router.get("/rulebook", **file_of("application/toml"))
def rulebook(
    ask: AskPlainly,
    name: Annotated[str, word("A preset, or an index's code.")],
    on: Annotated[str | None, day("The day. By default the newest rules.")] = None,
) -> Response:
    """A preset, or an index's rules in force, as TOML."""

    def as_toml(text: str, batch: int) -> Response:
        return Response(text.encode(errors="replace"), 200, answers.known_at(batch), "application/toml")

    return ask.answer(as_toml, Ledger.rulebook, name, on=on)
