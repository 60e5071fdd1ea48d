"""Live levels: quotes in, levels out, and what operators declare."""

from typing import Annotated, Literal

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from indexledger.records.following import LiveLevel, Quote, QuoteReceipt, RateQuote
from indexledger.records.journal import Receipt
from indexledger.web.guard import WAS_HEAD
from indexledger.web.live_feed import Ticker
from indexledger.web.routes.answers import answer, file_of, model
from indexledger.web.routes.parameters import WRITES, Books, Write, queued, word
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Upload

router = strict_router("Live")

_EVENT = {
    "type": "object",
    "required": ["data"],
    "properties": {"event": {"enum": ["message", "refusal"]}, "data": {"type": "string"}},
}


async def _ticker(request: Request) -> Ticker:
    ticker: Ticker = request.app.state.ticker
    return ticker


def _written(value: object) -> object:
    """Require a time to be text. Given a number, pydantic would guess between seconds and milliseconds."""
    if not (isinstance(value, str) and ":" in value):
        raise ValueError("write a time with its offset, such as 2024-03-15T09:30:00Z")
    return value


Live = Annotated[Ticker, Depends(_ticker)]
Number = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]
Time = Annotated[AwareDatetime, BeforeValidator(_written)]


class _StrictBody(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SentQuote(_StrictBody):
    security: str
    price: Number
    at: Time | None = None


class SentRate(_StrictBody):
    currency: str
    per_usd: Number
    at: Time | None = None


class Quotes(_StrictBody):
    """Quotes and exchange rates. Any that has no time is given the time at which it arrives."""

    quotes: list[SentQuote] = []
    rates: list[SentRate] = []


@router.get("/live", response_model=list[model(LiveLevel)])  # type: ignore[misc]
def live(ticker: Live) -> Response:
    """Each running index's level and status now."""
    return answer(ticker.levels())


@router.get("/live/stream", **file_of("text/event-stream", _EVENT))
async def stream(
    request: Request,
    ticker: Live,
    limit: Annotated[int | None, Query(ge=1, description="End after this many.")] = None,
) -> Response:
    """Stream live levels as server-sent events. Each holds the list from /api/live, sent when it changes."""
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    events = () if request.scope.get(WAS_HEAD) else ticker.stream(limit)
    return StreamingResponse(events, 200, headers, "text/event-stream")


@router.post("/live/quotes", response_model=model(QuoteReceipt), dependencies=[WRITES])
def take_quotes(request: Request, ticker: Live, sent: Quotes) -> Response:
    """Take quotes and rates, all or none. They are never recorded."""
    quotes: list[Quote | RateQuote] = [Quote(each.security, each.price, each.at) for each in sent.quotes]
    quotes += [RateQuote(each.currency, each.per_usd, each.at) for each in sent.rates]
    return answer(ticker.desk.take(quotes, at=ticker.now(), actor=request.state.actor))


@router.post("/live/file", response_model=model(QuoteReceipt), dependencies=[WRITES], openapi_extra=FILE_BODY)
def take_file(request: Request, ticker: Live, ledger: Books, file: Upload) -> Response:
    """Take a file of today's quotes and rates at once, as after a restart."""
    quotes = [quote for _, together in ledger.read_quotes(file) for quote in together]
    return answer(ticker.desk.take(quotes, at=ticker.now(), actor=request.state.actor))


@router.post("/live/declare", response_model=model(Receipt), dependencies=[WRITES, queued("writes")])
def declare(
    ticker: Live,
    index: Annotated[str, word("The index's code.")],
    change: Literal["hold", "release", "indicative", "firm"],
    write: Write,
) -> Response:
    """Hold or release an index, or declare it indicative or firm again."""
    return answer(ticker.desk.declare(index, change, at=ticker.now(), **write))
