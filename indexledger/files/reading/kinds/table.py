"""The tables of a grid, each with its header and the layout that suits it."""

from collections.abc import Iterator

from attrs import evolve, frozen

from indexledger.files.reading.columns import kinds
from indexledger.files.reading.grid import Grid, Row
from indexledger.files.reading.kinds.names import named_kind
from indexledger.files.reading.tables.column_options import title_date
from indexledger.files.reading.tables.header import Header, find_header, match
from indexledger.files.reading.tables.layout import built_in, recognised
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.sections import sections


@frozen(eq=False)
class Table:
    """One table as its file has it, before any option is applied."""

    grid: Grid
    header: Header
    rows: Iterator[Row]
    request: ReadRequest  # with the table's layout, and that layout's options
    size: int = 0  # its number of rows, if it shares its grid with other tables

    @classmethod
    def of(cls, grid: Grid, header: Header, rows: Iterator[Row], request: ReadRequest) -> "Table":
        return cls(grid, header, rows, _with_layout(grid, header, request))

    @property
    def named(self) -> str | None:
        """The kind that its layout, its sheet's name or its file's name gives."""
        layout = self.request.layout
        # A fund's `holdings.csv` is not of the kind `holdings`.
        own = layout.options.kind if layout and layout.knows(self.header.signature) else None
        return own or named_kind(self.grid)


def tables_in(grid: Grid, request: ReadRequest) -> Iterator[Table]:
    layouts = [request.layout] if request.layout else built_in().values()
    every = [request.options, *(layout.options for layout in layouts)]
    expected = [theirs for options in every for _, theirs in options.column]
    first: Header | None = None
    for part in sections(grid, expected):
        if not (found := find_header(part, expected)):
            continue
        header, rows = found
        if first and not title_date(header):  # the file's own title may date all its tables
            header = evolve(header, titles=[*first.titles, *header.titles])
        first = first or header
        table = Table.of(part, header, rows, request)
        if part.is_part:
            held = list(rows)  # so that the next table can be found before this one is read
            table = evolve(table, rows=iter(held), size=len(held))
        yield table


def _with_layout(grid: Grid, header: Header, request: ReadRequest) -> ReadRequest:
    """The request with the layout that applies: the user's if it suits the table, or else a built-in one."""
    stated = named_kind(grid) or request.options.kind
    for layout in (request.layout, recognised(header.signature)):
        if layout is None or not layout.suits(header.signature):
            continue
        kind = layout.options.kind
        if kind and stated and stated != kind and fits(header, stated, request.retract):
            continue
        if layout is request.layout:
            grid.report.reading.fitted.add(("layout", str(request.options.layout)))
        return evolve(request, layout=layout, options=layout.under(request.options))
    return evolve(request, layout=None)


def fits(header: Header, kind: str, retract: bool) -> bool:
    """Whether a header has every column that a kind of fact needs. To retract a fact, its key is enough."""
    places = match(header, kinds()[kind])
    return all(each.name in places for each in kinds()[kind] if each.required and (each.key or not retract))
