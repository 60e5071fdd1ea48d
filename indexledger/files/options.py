"""What a user can tell the reader where a file alone does not settle it."""

from attrs import frozen


@frozen(kw_only=True)
class ReadOptions:
    kind: str | None = None  # --kind
    security: str | None = None  # --security: the id, for a file of one security's prices
    with_actions: bool = False  # --with-actions: record such a file's splits and dividends too
    encoding: str | None = None  # --encoding
    date_order: str | None = None  # --date-order: "dmy" or "mdy"
    decimal: str | None = None  # --decimal: "point" or "comma"
    skip_unknown: bool = False  # --skip-unknown: leave out the prices of securities that the ledger lacks
