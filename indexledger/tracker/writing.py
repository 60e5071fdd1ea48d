"""Writing rows as the text of a file. Each row takes one line, whatever characters its names contain."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from indexledger.files.writing import as_text, one_line
from indexledger.tracker.layout import (
    COLUMNS,
    END_OF_FILE,
    END_OF_SECTION,
    AmendmentRow,
    DividendRow,
    ExchangeRates,
    FieldType,
    IndexRow,
    Tracker,
    TrackerColumn,
    TrackerRow,
    without_unchanged,
)
from ledger.numbers import EXACT

_MARKERS = END_OF_FILE, END_OF_SECTION, *(each.SECTION for each in (IndexRow, AmendmentRow, DividendRow))
# A money figure that would show too few significant digits gets more decimals. Otherwise a price-weighted
# index's divisor, in millions, would be all zeros.
_FEWEST_DIGITS, _DIGITS_OF_SMALL_FIGURES = 7, 12


def tracker_text(tracker: Tracker, notice: str) -> str:
    title = _text(f"{tracker.indices[0].name} Tracker Service")
    sections = (
        *_section(IndexRow, tracker.indices),
        *_section(AmendmentRow, tracker.amendments),
        *_section(DividendRow, tracker.dividends),
    )
    return "\n".join([_first_line(tracker.day, notice), title, *sections, END_OF_FILE, ""])


def rates_text(rates: ExchangeRates, notice: str) -> str:
    heading = [_first_line(rates.day, notice), "Exchange Rates", ""]
    return "\n".join([*heading, *map(_line, rates.rates), END_OF_FILE, ""])


def figure_text(number: Decimal, column: TrackerColumn) -> str:
    places = column.places
    if column.holds is FieldType.MONEY and number and number.adjusted() + 1 + places < _FEWEST_DIGITS:
        closer = _rounded(number, _DIGITS_OF_SMALL_FIGURES - 1 - number.adjusted())
        places = max(places, len(closer.rstrip("0").partition(".")[2]))
    return _rounded(number, places)


def _rounded(number: Decimal, places: int) -> str:
    return f"{number.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT):f}"


def _first_line(day: date, notice: str) -> str:
    # Readers look for the date at the very start, so this line is never put in quotes.
    first, *others = f"{day:%d/%m/%Y} {one_line(notice).lstrip(', ')}".strip().replace('"', "'").split(",")
    return ",".join([first, *map(as_text, others)])


def _section(record: type[TrackerRow], rows: Sequence[TrackerRow]) -> Iterator[str]:
    yield from ("", f"{record.SECTION}- {record.TITLE}", "")
    yield ",".join(column.heading for column in COLUMNS[record])
    yield from map(_line, rows)
    yield END_OF_SECTION


def _line(row: TrackerRow) -> str:
    shown = without_unchanged(row) if isinstance(row, AmendmentRow) else {}
    return ",".join(
        _cell(shown.get(column.name, getattr(row, column.name)), column) for column in COLUMNS[type(row)]
    )


def _cell(value: object, column: TrackerColumn) -> str:
    if isinstance(value, str):
        return _text(value, quoted=column.holds is FieldType.NAME)
    if isinstance(value, Decimal):
        return figure_text(value, column)
    if isinstance(value, date):
        return f"{value:%d/%m/%Y}"
    return "" if value is None else str(value)


def _text(text: str, *, quoted: bool = False) -> str:
    text = one_line(text)
    if is_formula(text):
        text = f"'{text}"
    # Unquoted, an id or a name at the start of a line could pass for a section's title or end.
    quoted = quoted or text.upper().startswith(_MARKERS)
    return '"' + text.replace('"', '""') + '"' if quoted or "," in text or '"' in text else text


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run this text, so that it needs a leading apostrophe.

    Text that is a formula after its own apostrophes gets another, so a reader can always strip exactly one.
    """
    bare = text.lstrip("'")
    return as_text(bare) != bare
