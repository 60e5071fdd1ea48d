"""The parameters that many routes share. The Python API checks their values."""

from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Annotated, Any, Literal, TypedDict, TypeVar

from attrs import evolve, frozen
from fastapi import Depends, Query, Request, Response, Security
from fastapi.security import HTTPBearer

from indexledger import Ledger, Records
from indexledger.records.following import Head
from indexledger.web.routes import answers
from indexledger.web.routes.caching import Asking

T = TypeVar("T")

LARGEST_NUMBER = 10**15  # far beyond any position or batch, and well inside a database's integers
LONGEST_WORD = 200

_DATE = {"format": "date"}


def word(description: str, alias: str | None = None) -> object:
    return Query(description=description, alias=alias, max_length=LONGEST_WORD)


def day(description: str, alias: str | None = None) -> object:
    return Query(description=description, alias=alias, max_length=LONGEST_WORD, json_schema_extra=_DATE)


async def _ledger(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


async def _asking(request: Request) -> Asking:
    return Asking(request.app.state.ledger, request)


Books = Annotated[Ledger, Depends(_ledger)]
Tagged = Annotated[Asking, Depends(_asking)]
Index = Annotated[str, word("The index's code.")]
OnlyIndex = Annotated[str | None, word("Only this index.")]
OnlySecurity = Annotated[str | None, word("Only this security.")]
On = Annotated[str | None, day("The day. By default the last closed.")]
From = Annotated[str | None, day("The first day.", "from")]
To = Annotated[str | None, day("The last day.", "to")]
KnownAt = Annotated[str | None, word("batch:N, a timestamp, or a date (its end, UTC). By default now.")]
# The pattern keeps it from being taken for the path of a file on the server.
PublicKey = Annotated[
    str | None,
    Query(description="The line of an OpenSSH .pub file.", pattern="^ssh-ed25519 ", max_length=1000),
]
Format = Annotated[Literal["json", "csv"], Query(alias="format")]
After = Annotated[int, Query(ge=0, le=LARGEST_NUMBER, description="Only events beyond this position.")]

# The guard has checked the token before a route is reached. This puts it in the schema.
WRITES = Security(HTTPBearer(auto_error=False, scheme_name="token"))


@frozen
class Question:
    ledger: Ledger
    known_at: str | None
    style: str
    supposed: Ledger | None = None  # the ledger with a file that it is to take as imported
    tagged: Asking | None = None  # without this, nobody may keep the answer

    def untagged(self) -> "Question":
        """For an answer that depends on more than the ledger at its batch."""
        return evolve(self, tagged=None)

    def table(self, query: Callable[..., Records[Any]], *arguments: object, **options: object) -> Response:
        return self.answer(partial(answers.table, style=self.style), query, *arguments, **options)

    def answer(
        self,
        respond: Callable[[T, int], Response],
        query: Callable[..., T],
        *arguments: object,
        **options: object,
    ) -> Response:
        def work(head: Head) -> Response:
            found = query(self.supposed or self.ledger, *arguments, known_at=head.batch, **options)
            return respond(found, head.batch)

        if self.tagged:
            return self.tagged.at(self.known_at, work)
        response = work(self.ledger.head(known_at=self.known_at))
        if self.supposed:  # CSV has no place for the note that says so
            response.headers[answers.WHAT_IF_HEADER] = "true"
        return response


async def _question(tagged: Tagged, known_at: KnownAt = None, style: Format = "json") -> Question:
    return Question(tagged.ledger, known_at, style, tagged=tagged)


async def _plain_question(tagged: Tagged, known_at: KnownAt = None) -> Question:
    return Question(tagged.ledger, known_at, "json", tagged=tagged)


Ask = Annotated[Question, Depends(_question)]
AskPlainly = Annotated[Question, Depends(_plain_question)]  # for an answer that is no table, and has one form


class WriteOptions(TypedDict):
    actor: str
    reason: str | None
    dry_run: bool


async def _write_options(
    request: Request,
    reason: Annotated[str | None, Query(description="Why. It is kept with the batch.")] = None,
    dry_run: Annotated[bool, Query(description="Show what would happen, and record nothing.")] = False,
) -> WriteOptions:
    return {"actor": request.state.actor, "reason": reason, "dry_run": dry_run}


Write = Annotated[WriteOptions, Depends(_write_options)]


def queued(queue: str) -> Any:
    """Wait in the event loop rather than in a thread, so that one kind of work cannot take every thread."""

    async def place(request: Request) -> AsyncIterator[None]:
        async with request.app.state.queues[queue].place():
            yield

    # The place is given up when the work ends, and not when a slow client has read the answer.
    return Depends(place, scope="function")
