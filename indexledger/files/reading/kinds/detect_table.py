"""Working out what a table is and how to read it, from its header, any layout, and the user's options."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from attrs import evolve, frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells.money import currency_heading
from indexledger.files.reading.columns import (
    BASKETS,
    PRICES,
    WEIGHT_FACTOR,
    WIDE,
    kinds,
    squeezed,
    vocabulary,
)
from indexledger.files.reading.grid import Grid, Row
from indexledger.files.reading.kinds.detect_kind import (
    TableForm,
    fits,
    identify,
    kind_in_name,
    named_kind,
    other_form,
)
from indexledger.files.reading.kinds.wide import wide_kind
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.column_options import name_date, shaped, title_date
from indexledger.files.reading.tables.header import (
    MONEY,
    Header,
    Places,
    find_header,
    match,
    spare,
    way_to_supply,
)
from indexledger.files.reading.tables.layout import built_in, recognised
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.tables import Reading
from ledger.errors import InputError


@frozen
class Understanding:
    """What a table was found to be, with its header and options adjusted for reading it."""

    header: Header
    form: TableForm | None  # None if nothing says what the table is
    request: ReadRequest  # with the table's layout, and that layout's options


def locate_header(grid: Grid, request: ReadRequest) -> tuple[Header, Iterator[Row]] | None:
    layouts = [request.layout] if request.layout else built_in().values()
    every = [request.options, *(layout.options for layout in layouts)]
    return find_header(grid, [theirs for options in every for _, theirs in options.column])


def understand(grid: Grid, header: Header, request: ReadRequest) -> Understanding:
    """Work out what a table is. Raises `InputError` if its header fits several kinds."""
    request = with_layout(grid, header, request)
    form = _list_form(grid, header, request) or _form(grid, header, request)
    if form is None:
        return Understanding(_dated(loosely_shaped(header, request.options)), None, request)
    header = shaped(header, request.options, form.columns, _taker(form))
    if form.form != WIDE:
        header = _completed(header, form, request, grid.report)
    grid.report.reading.fitted.update(header.fitted)
    grid.report.reading.kinds.add(form.kind)
    if (layout := request.layout) and (layout.note or not layout.adjusted_for):
        grid.report.note(f"has the layout of {layout.title}" + f": {layout.note}" * bool(layout.note))
    return Understanding(header, form, request)


def with_layout(grid: Grid, header: Header, request: ReadRequest) -> ReadRequest:
    """The request with the layout that applies: the user's if it suits the table, or else a built-in one."""
    stated = named_kind(grid) or request.options.kind
    for layout in (request.layout, recognised(header.words)):
        if layout is None or not layout.suits(header.words):
            continue
        kind = layout.options.kind
        if kind and stated and stated != kind and fits(header, stated, request.retract):
            continue
        if layout is request.layout:
            grid.report.reading.fitted.add(("layout", str(request.options.layout)))
        return evolve(request, layout=layout, options=layout.under(request.options))
    return evolve(request, layout=None)


def loosely_shaped(header: Header, options: ReadOptions) -> Header:
    """A header with every option applied that could fit, for use while the table's kind is unknown."""
    return shaped(header, options, (), lambda _: True)


def _form(grid: Grid, header: Header, request: ReadRequest) -> TableForm | None:
    """Identify a table, trying again without options that may have been meant for another file."""
    options = request.options
    if (layout := request.layout) and (kind := layout.options.kind) and layout.knows(header.words):
        grid = evolve(grid, sheet=kind)  # a fund's `holdings.csv` is not of the kind `holdings`
    for trial in dict.fromkeys([options, evolve(options, set=()), evolve(options, set=(), column=())]):
        attempt = _dated(loosely_shaped(header, trial))
        with suppress(InputError):
            unheard = evolve(grid, report=Report(Reading(grid.report.reading.name, ""), grid.report.source))
            form = identify(unheard, attempt, request)
            if form and (form.form or fits(attempt, form.kind, request.retract)):
                return identify(grid, attempt, request)
    return identify(grid, _dated(loosely_shaped(header, options)), request)


def _list_form(grid: Grid, header: Header, request: ReadRequest) -> TableForm | None:
    """Identify a table given to a launch, assuming that it lists constituents unless it plainly does not."""
    if request.launching is None:
        return None
    header = loosely_shaped(header, request.options)
    places = match(header, kinds()[BASKETS])
    is_weighted = bool({"weight", "units"} & places.keys())
    if not is_weighted and (form := other_form(header, "universes")):
        return form
    if not is_weighted and fits(header, "universes", False):
        return TableForm("universes")
    if not is_weighted and _is_history(grid, header, places, request):
        return None
    named = kind_in_name(grid.sheet)
    is_other = named not in (None, BASKETS) and fits(header, named or "", False)
    return (
        TableForm(BASKETS)
        if is_weighted or not (is_other or (grid.sheet and "security" not in places))
        else None
    )


def _is_history(grid: Grid, header: Header, places: Places, request: ReadRequest) -> bool:
    """Whether a table is a history of closes or of securities' details, and so not a list of members."""
    if "security" not in places:
        return bool(request.options.security or wide_kind(header, request, None) == PRICES)
    if "date" not in places or header.is_constant(places["date"]):
        return False
    return named_kind(grid) == (PRICES if "close" in places else "securities")


def _taker(form: TableForm) -> Callable[[str], bool]:
    if form.form == WIDE:  # any name may be a security's or a currency's
        return lambda name: squeezed(name) in ("date", "per") or squeezed(name) not in vocabulary()
    return lambda name: squeezed(name) in {squeezed(column.name) for column in form.columns}


def _dated(header: Header) -> Header:
    day = None if "date" in match(header, kinds()[PRICES][:1]) else title_date(header)
    return header.filling("date", day) if day else header


def _with_currency(header: Header, form: TableForm) -> Header:
    """The header with a column of currencies added, if a heading such as `Amount (p)` gives the currency."""
    places = match(header, form.columns)
    stated = {currency_heading(header.headings[places[name]]) for name in MONEY if name in places}
    if "currency" in places or len(stated) != 1 or not (code := stated.pop()):
        return header
    # Actions are left out, since most kinds of action must not have a currency.
    return header.filling("currency", code) if form.kind in (PRICES, BASKETS, "dividends") else header


def _completed(header: Header, form: TableForm, request: ReadRequest, report: Report) -> Header:
    """The header with missing columns filled in from the table's titles, its file's name or the launch."""
    header = _with_currency(_dated(header), form)
    if form.kind == BASKETS and "date" not in match(header, form.columns):
        is_settled = request.launching and request.launching.base_date and request.launching.is_one_file
        if not is_settled and (day := name_date(report.source)):
            header = header.filling("date", day)
    if form.kind == BASKETS and "shares" in header.words:
        # Plain `shares` are what a fund holds, unless the table is one of shares in issue.
        found = match(header, form.columns)
        is_holding = "weight" in found or not request.launching
        are_in_issue = {"units", "free_float"} & found.keys() or any(map(WEIGHT_FACTOR.search, header.words))
        if is_holding and not are_in_issue and found["shares"] < header.width:
            header = header.renaming([found["shares"]], "units")
    if (index := request.launching) and form.kind in (BASKETS, "universes"):
        given = {"index": index.code, "universe": index.universe, "date": str(index.base_date or "")}
        lacking = {column.name for column in form.columns} - match(header, form.columns).keys()
        for name in (name for name in given if name in lacking and given[name]):
            header = header.filling(name, given[name])
        if "date" in lacking and not index.base_date:
            advice = way_to_supply(
                form.columns[0], list(spare(header, match(header, form.columns).values()).values())
            )
            raise report.refusal(f"has no date; give `base_date=`. {advice}", header.line)
    return header
