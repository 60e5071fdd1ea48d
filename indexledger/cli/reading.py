"""The options with which `import` and `launch` read files."""

from pathlib import Path
from typing import Annotated

from attrs import fields_dict
from typer import Context, Option

from indexledger import LedgerError, ReadOptions
from indexledger.cli.output import acknowledge_close, warn, working
from indexledger.records.journal import NOT_CLOSED, ImportReceipt


def _reading(flag: str, metavar: str | None, text: str) -> object:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="Where a file does not say")


SkipUnknown = Annotated[
    bool, Option("--skip-unknown", help="Leave out prices of securities that the ledger lacks.")
]
Close = Annotated[bool, Option("--close", help="Then close, as a batch of its own.")]
Kind = Annotated[str | None, _reading("--kind", "KIND", "What the files hold, such as prices.")]
Security = Annotated[str | None, _reading("--security", "ID", "Whom a file of one security is about.")]
WithActions = Annotated[bool, _reading("--with-actions", None, "Record its splits and dividends too.")]
Encoding = Annotated[str | None, _reading("--encoding", "NAME", "A code page, such as cp1252.")]
DateOrder = Annotated[str | None, _reading("--date-order", "dmy|mdy|ymd", "How to read 01/02/2024.")]
DecimalMark = Annotated[str | None, _reading("--decimal", "point|comma", "How to read 1.234.")]
TimeZone = Annotated[
    str | None, _reading("--time-zone", "ZONE", "The market's, for dates with a time in UTC.")
]
Columns = Annotated[list[str] | None, _reading("--column", "OURS=THEIRS", "Read a column under our name.")]
Sets = Annotated[list[str] | None, _reading("--set", "COLUMN=VALUE", "Fill a column that a file lacks.")]
Wheres = Annotated[
    list[str] | None, _reading("--where", "COLUMN=VALUE", "Keep only these rows; with != leave them out.")
]
Ignores = Annotated[list[str] | None, _reading("--ignore", "COLUMN", "Pass over a column.")]
LayoutName = Annotated[
    str | None, _reading("--layout", "NAME_OR_FILE", "Such options, built in or saved as TOML.")
]


def options_of(context: Context) -> ReadOptions:
    """From the command's parameters of the same names."""
    given = {name.rstrip("_"): value for name, value in context.params.items() if value}
    return ReadOptions(**{name: given[name] for name in fields_dict(ReadOptions) if name in given})


def refuse_closing_a_dry_run(close: bool, dry_run: bool) -> None:
    if close and dry_run:
        raise LedgerError(
            "A dry run records no prices to close on. Import them, and then try `close --dry-run`."
        )


def close_after(receipt: ImportReceipt, db: str | None, key: Path | None, actor: str | None) -> None:
    """Apart from the import, so that its receipt is shown even if the close fails."""
    if receipt.proposed:
        warn([NOT_CLOSED])
        return
    with working(db, key) as ledger:
        closed = ledger.publish(actor=actor)
    acknowledge_close(closed, dry_run=False)
