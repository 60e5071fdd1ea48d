"""What a user can tell the reader where a file alone does not settle it."""

from attrs import frozen


@frozen(kw_only=True)
class ReadOptions:
    kind: str | None = None
    security: str | None = None  # the id, for a file of one security's prices
    with_actions: bool = False  # record such a file's splits and dividends too
    encoding: str | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    skip_unknown: bool = False  # leave out the prices of securities that the ledger lacks
