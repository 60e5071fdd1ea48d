"""Tables filtered, sorted and paged on the server, so that a page is small however large the answer."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any
from unicodedata import combining, normalize

from attrs import evolve, frozen

from indexledger.records.answers import is_unofficial
from indexledger.records.authority import people
from indexledger.web.explorer import formats
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.view import View

PAGE_SIZE = 100


@frozen
class Bar:
    """A bar drawn in a table cell. Its length and its ticks are in percent of the cell's width."""

    length: float
    ticks: tuple[float, ...] = ()
    style: str = ""


@frozen
class TableColumn:
    field: str
    heading: str
    show: Callable[[Any], str] = formats.text
    # CSS classes: `number`, `tag`, `code`, `signed`, `words` for text that wraps (`long` if it is prose),
    # `clipped` for text that is cut short, and `spare` for what a phone leaves out.
    style: str = ""
    link: Callable[[Any], str | None] | None = None
    bar: Callable[[Any], Bar | None] | None = None
    read: Callable[[Any], Any] | None = None  # for a value that is not a field of the row
    also: Callable[[Any], str] | None = None  # more words by which a filter finds the row

    def value(self, row: Any) -> Any:
        return self.read(row) if self.read else getattr(row, self.field)


def number(field: str, heading: str, show: Callable[[Any], str] = formats.figure, **more: Any) -> TableColumn:
    return TableColumn(field, heading, show, f"number {more.pop('style', '')}".strip(), **more)


def words(field: str, heading: str, **more: Any) -> TableColumn:
    if field in ("detail", "terms"):  # the ledger writes these, unlike a name or a reason
        more.setdefault("show", formats.readable)
    return TableColumn(field, heading, style="words" if field == "name" else "words long", **more)


def filled(rows: Sequence[Any], *columns: TableColumn) -> list[TableColumn]:
    """Those of the columns in which some row has a value."""
    return [each for each in columns if any(each.value(row) is not None for row in rows)]


def security(address: Address, field: str = "security", index: str | None = None) -> TableColumn:
    def link(row: Any) -> str | None:
        name = getattr(row, field)
        return address.link("/security", security=name, index=index) if name else None

    return TableColumn(field, "Security", link=link)


def name(view: View, field: str = "security", *, is_given: bool = False) -> TableColumn:
    """The name of the security or company in a row's `field`. A filter finds the row by its other names too.

    With `is_given`, the row has its own `name`.
    """

    def read(row: Any) -> str:
        return row.name if is_given else view.names.on(getattr(row, field), view.day)

    return words("name", "Name", read=read, also=lambda row: view.names.every(getattr(row, field)))


def spare(*columns: TableColumn) -> list[TableColumn]:
    """The columns, marked to be left out on a phone."""
    return [evolve(each, style=f"{each.style} spare".strip()) for each in columns]


def batch(address: Address) -> TableColumn:
    return number("batch", "Batch", formats.text, link=lambda row: address.link("/events", batch=row.batch))


def citation(address: Address, about: Callable[[Any], str]) -> list[TableColumn]:
    """The columns that cite a row's source: its event, batch, actor and file.

    An event may cover many securities, so `about` gives the row's security for the link to the event.
    """

    def origin(row: Any) -> str:
        return f"{row.source}, line {row.line}" if row.line else row.source

    def link(row: Any) -> str:
        return address.link("/events", position=row.position, security=about(row))

    event = number("position", "Event", formats.text, link=link)
    return [event, *spare(batch(address), ACTOR, TableColumn("origin", "File", read=origin))]


ACTOR = TableColumn("actor", "Actor", read=lambda row: people(row.actor, row.proposed_by))


def unofficial(row: Any) -> str:
    """The CSS class that marks a row whose levels differ from the published ones."""
    return "differs" if is_unofficial(row) else ""


@frozen
class Table:
    caption: str
    columns: Sequence[TableColumn]
    rows: Sequence[Any]  # only the rows on the current page
    empty: str = "Nothing to show."
    mark: Callable[[Any], str] | None = None  # a row's CSS class

    @property
    def is_stacked(self) -> bool:
        """Whether a phone shows each row as a block, because prose leaves no room for columns beside it."""
        return any("long" in each.style.split() for each in self.columns if "spare" not in each.style)


@frozen
class PagedTable:
    """A page's main table, which the URL can filter (`q`), sort (`sort`) and page through (`page`)."""

    table: Table
    sort: str
    page: int
    pages: int
    matching: int
    total: int

    @classmethod
    def of(cls, address: Address, table: Table, sort: str) -> "PagedTable":
        """Filter, sort and page a table as the URL asks.

        `sort` is the default order: a field's name, with a minus sign for largest first. If it is empty, the
        rows keep their order.
        """
        columns = {column.field: column for column in table.columns}
        # Ignore an unknown sort column, since the user may have moved to a date that lacks that column.
        if (asked := address.get("sort") or "").removeprefix("-") in columns:
            sort = asked
        rows = matching(table, address.get("q") or "")
        if sort:
            rows = _ordered(rows, columns[sort.removeprefix("-")], descending=sort.startswith("-"))
        pages = max(ceil(len(rows) / PAGE_SIZE), 1)
        page = min(address.number("page") or 1, pages)
        shown = rows[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        empty = "No row matches the filter." if table.rows else table.empty
        paged = Table(table.caption, table.columns, shown, empty, table.mark)
        return cls(paged, sort, page, pages, len(rows), len(table.rows))

    @property
    def first(self) -> int:
        return (self.page - 1) * PAGE_SIZE + 1

    def next_sort(self, column: TableColumn) -> str:
        """The `sort` value for a click on this column's heading. Numbers sort largest first to begin with."""
        if self.sort.lstrip("-") == column.field:
            return column.field if self.sort.startswith("-") else f"-{column.field}"
        return f"-{column.field}" if "number" in column.style else column.field


# Unicode counts these as letters of their own, and not as a letter with an accent.
_PLAIN_LETTERS = str.maketrans(dict(zip("øłđðħıŧæœþ’", [*"olddhit", "ae", "oe", "th", "'"], strict=True)))


def folded(text: str) -> str:
    """The text without capitals or accents, so that a search for `nestle` finds Nestlé."""
    if not text.isascii():
        text = "".join(each for each in normalize("NFKD", text) if not combining(each))
        return text.casefold().translate(_PLAIN_LETTERS)
    return text.casefold()


def matching(table: Table, search: str) -> Sequence[Any]:
    wanted = folded(search).split()
    if not wanted:
        return table.rows
    searched = [column for column in table.columns if "number" not in column.style]

    def cell(column: TableColumn, row: Any) -> str:
        value = column.value(row)
        shown = "" if column.show is formats.text else column.show(value)
        return f"{formats.text(value)} {shown} {column.also(row) if column.also else ''}"

    def matches(row: Any) -> bool:
        line = folded(" ".join(cell(column, row) for column in searched))
        return all(word in line for word in wanted)

    return [row for row in table.rows if matches(row)]


def _ordered(rows: Sequence[Any], column: TableColumn, *, descending: bool) -> list[Any]:
    """The rows sorted by a column, with empty cells last in either direction."""

    def key(row: Any) -> Any:
        value = column.value(row)
        return value.casefold() if isinstance(value, str) else value

    filled = [row for row in rows if column.value(row) not in (None, "")]
    empty = [row for row in rows if column.value(row) in (None, "")]
    return sorted(filled, key=key, reverse=descending) + empty
