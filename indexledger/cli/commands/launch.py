import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from indexledger.cli import reading
from indexledger.cli.commands import START
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge_import, say, working

PANEL = START
EXAMPLES = [
    "launch list.xlsx prices.csv --code TECH --currency USD --base-date 2024-03-04",
    'launch holdings.csv --code FUND --where "Asset Class=Equity"',
]


def command(
    context: Context,
    paths: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="The list of constituents, and any other files to import."),
    ],
    code: Annotated[str, Option("--code", metavar="CODE", help="The new index's code.")],
    name: Annotated[str | None, Option("--name", metavar="TEXT", help="By default its code.")] = None,
    currency: Annotated[
        str | None, Option("--currency", metavar="CCY", help="The index's, and that of securities with none.")
    ] = None,
    base_date: Annotated[
        str | None, Option("--base-date", metavar="DATE", help="By default the list's first date.")
    ] = None,
    base_value: Annotated[str, Option("--base-value", metavar="N", help="The level on that day.")] = "1000",
    weighting: Annotated[
        str | None,
        Option(
            "--weighting", metavar="equal|market_cap|price", help="In place of the list's weights or units."
        ),
    ] = None,
    skip_unknown: reading.SkipUnknown = False,
    close: reading.Close = False,
    kind: reading.Kind = None,
    security: reading.Security = None,
    with_actions: reading.WithActions = False,
    column: reading.Columns = None,
    set_: reading.Sets = None,
    where: reading.Wheres = None,
    ignore: reading.Ignores = None,
    layout: reading.LayoutName = None,
    encoding: reading.Encoding = None,
    date_order: reading.DateOrder = None,
    decimal: reading.DecimalMark = None,
    time_zone: reading.TimeZone = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Define an index from a list of its constituents, in one batch.

    The list may be a committee's spreadsheet, a fund's holdings or an exchange's daily constituent file.
    """
    reading.refuse_closing_a_dry_run(close, dry_run)
    with working(db, key) as ledger:
        receipt = ledger.launch(
            paths,
            code,
            name=name,
            currency=currency,
            base_date=base_date,
            base_value=base_value,
            weighting=weighting,
            options=reading.options_of(context),
            actor=actor,
            reason=reason,
            dry_run=dry_run,
        )
    acknowledge_import(receipt, dry_run=dry_run)
    if close:
        reading.close_after(receipt, db, key, actor)
    if not (dry_run or receipt.proposed):
        first, quoted = "" if close else "`indexledger close`, then ", shlex.quote(code)
        say(
            f"Next: {first}`indexledger level {quoted}`. "
            f"`indexledger rulebook {quoted}` prints its rules to amend."
        )
