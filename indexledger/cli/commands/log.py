from typing import Annotated

from typer import Option

from indexledger import Ledger
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, Format, From, KnownAt, Style, To
from indexledger.cli.output import idle_columns, show

PANEL = AUDIT
EXAMPLES = ["log", "log --security ACME --topic prices.corrected"]


def command(
    events: Annotated[
        bool, Option("--events", help="List events, not batches. Each filter implies it.")
    ] = False,
    batch: Annotated[
        int | None, Option("--batch", min=1, metavar="N", help="Only this batch's events.")
    ] = None,
    topic: Annotated[
        str | None, Option("--topic", help="Such as prices, corrected, or prices.corrected.")
    ] = None,
    security: Annotated[str | None, Option("--security", metavar="ID", help="Only those about it.")] = None,
    index: Annotated[str | None, Option("--index", metavar="CODE", help="Only those about it.")] = None,
    start: From = None,
    end: To = None,
    limit: Annotated[
        int | None, Option("--limit", min=1, metavar="N", help="Stop after this many events.")
    ] = None,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List the batches, with who recorded each, when and why; or the events in them."""
    with Ledger(db) as ledger:
        if any((events, batch, topic, security, index, start, end, limit)):
            found = ledger.events(
                batch=batch,
                topic=topic,
                security=security,
                index=index,
                start=start,
                end=end,
                limit=limit,
                known_at=known_at,
            )
            show(found, style, hide=["hash"])
        else:
            batches = ledger.log(known_at=known_at)
            show(batches, style, hide=["sources", "closed", *idle_columns(batches)])
