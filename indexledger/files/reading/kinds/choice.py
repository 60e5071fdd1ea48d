"""Choosing the reader of a table, from the `kind` option, the file's name, and what each reader claims."""

import re
from collections.abc import Callable, Collection, Mapping

from indexledger.files.reading.columns import BASKETS, PRICES, kinds
from indexledger.files.reading.kinds.actions import Actions
from indexledger.files.reading.kinds.base import RowReader, TableReader
from indexledger.files.reading.kinds.baskets import Baskets, has_funds_shares
from indexledger.files.reading.kinds.members import members_reader
from indexledger.files.reading.kinds.membership import Changes, Spells
from indexledger.files.reading.kinds.names import kind_in_name, named_kind
from indexledger.files.reading.kinds.prices import Prices
from indexledger.files.reading.kinds.rates import QuotedRates, WideRates
from indexledger.files.reading.kinds.records import Records
from indexledger.files.reading.kinds.table import Table, fits
from indexledger.files.reading.kinds.vendors import adjusted_close
from indexledger.files.reading.kinds.wide import WidePrices
from indexledger.files.reading.protocol import first_claiming
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import way_to_supply
from indexledger.files.reading.tables.column_options import dated, loosely_shaped
from indexledger.files.reading.tables.header import match, spare
from ledger.errors import Problem, is_in_memory

Readers = Mapping[str, RowReader]  # by kind

_OWN_READERS: dict[str, type[RowReader]] = {PRICES: Prices, BASKETS: Baskets, "actions": Actions}
_RESHAPING = (Spells, Changes, QuotedRates)
_FORWARDS = re.compile(r"forward|fwd", re.IGNORECASE)


def reader_of(table: Table) -> TableReader | None:
    """The table's reader, or None if nothing says what it is. Raises `InputError` if several kinds fit."""
    readers = {kind: _OWN_READERS.get(kind, Records)(table, kind) for kind in kinds()}
    if members := members_reader(table, readers):
        return members
    reader = (_of_list(table, readers) if table.request.launching else None) or _of_any(table, readers)
    if reader and reader.kind == "fx" and _FORWARDS.search(reader.report.source):
        reader.report.note("read as spot rates; if it holds forwards, start its name with forwards")
    return reader


def reshaping_reader(table: Table, stated: str | None) -> RowReader | None:
    return first_claiming(each(table) for each in _RESHAPING if stated in (None, each.KIND))


def _of_any(table: Table, readers: Readers) -> TableReader | None:
    stated, report = _stated_kind(table, readers), table.grid.report
    if wide := first_claiming([WidePrices(table, stated), WideRates(table, stated)]):
        return wide
    if stated and readers[stated].claims():
        return readers[stated]
    candidates = [] if table.named else _candidates(table, readers)
    if (best := _best(candidates)) and best.claims():
        if not stated and "shares" in best.places and has_funds_shares(readers[BASKETS]):
            best = readers[BASKETS]
        report.note(f"read as {best.kind}, going by its header")
        return best
    if stated:
        return reshaping_reader(table, stated) or readers[stated]
    if candidates:
        renaming = "" if is_in_memory(report.source) else "start its name with the kind, or "
        message = f"could be any of {listed([each.kind for each in candidates])}"
        raise report.refusal(f"{message}; {renaming}give `ReadOptions.kind`", table.header.line)
    is_adjusted = adjusted_close(table.header) is not None
    return reshaping_reader(table, None) or (readers[PRICES] if is_adjusted else None)


def _stated_kind(table: Table, readers: Readers) -> str | None:
    named, given = table.named, table.request.options.kind
    if not (named and given) or named == given:
        return named or given
    # The option applies to a whole folder, so a file's name wins if the header fits the named kind better.
    suits_name = readers[named].claims() and len(readers[named].places) > len(readers[given].places)
    stated = given if readers[given].claims() and not suits_name else named
    table.grid.report.note(f"is named as {named} and `ReadOptions.kind` says {given}; read as {stated}")
    return stated


def _candidates(table: Table, readers: Readers) -> list[RowReader]:
    """The readers that the header alone could call for. Keys alone count only if no whole kind fits."""
    listing, basket = readers["securities"], readers[BASKETS]
    explains_all = len(listing.places) == sum(map(bool, listing.header.names)) > 2
    needs_more = {
        # Any table with a date and a security fits `securities`.
        "securities": not (explains_all or {"name", "currency"} <= listing.places.keys()),
        "benchmarks": "benchmark" not in readers["benchmarks"].header.words,  # its synonyms are common words
        "withholding": QuotedRates(table).claims(),  # banks list a country beside each currency's rate
        BASKETS: not {"weight", "units"} & basket.places.keys(),
    }
    # Forwards have the columns of spot rates. A date and an exchange beside securities are no holidays.
    never = {"forwards", *(["holidays"] if "security" in listing.places else [])}
    possible = [each for each in readers.values() if len(each.places) > 1 and each.kind not in never]
    whole = [
        each for each in possible if fits(each.header, each.kind, False) and not needs_more.get(each.kind)
    ]
    return whole or [each for each in possible if table.request.retract and each.claims()]


def _best(candidates: list[RowReader]) -> RowReader | None:
    """The one that uses every column and option that any other does; or failing that, every column.

    An option may have been meant for another file.
    """
    uses: tuple[Callable[[RowReader], Collection[object]], ...] = (
        lambda each: {*each.used, *each.header.fitted},
        lambda each: each.used,
    )
    for used in uses:
        everything = {item for each in candidates for item in used(each)}
        best = [each for each in candidates if len(used(each)) == len(everything)]
        best = [each for each in best if len(best) == 1 or each.kind != "securities"]
        if len(best) == 1:
            return best[0]
    return None


def _of_list(table: Table, readers: Readers) -> TableReader | None:
    """The reader of a table given to a launch, which lists constituents unless it plainly does not."""
    basket, grid = readers[BASKETS], table.grid
    if {"weight", "units"} & basket.places.keys():
        return basket
    if members := reshaping_reader(table, "universes") or first_claiming([readers["universes"]]):
        return members
    named = kind_in_name(grid.sheet)
    is_other = named and named != BASKETS and readers[named].claims()
    is_remarks = (grid.sheet or grid.is_part) and "security" not in basket.places
    return None if is_other or is_remarks or _is_history(table, basket) else basket


def _is_history(table: Table, basket: RowReader) -> bool:
    """Whether a table is a history of closes or of securities' details, and so not a list of members."""
    places = basket.places
    if "security" not in places:
        return bool(table.request.options.security or WidePrices(table, None).claims())
    if "date" not in places or basket.header.is_constant(places["date"]):
        return False
    return table.header.is_stacked or named_kind(table.grid) == (
        PRICES if "close" in places else "securities"
    )


def unknown_kind(table: Table) -> Problem:
    """The problem of a table that no reader claims, with the options that are most likely to cure it."""
    header, source = dated(loosely_shaped(table.header, table.request.options)), table.grid.report.source
    headings = [heading for heading in table.header.headings if heading]
    signs, renaming = "its name or its header", "start its name with its kind, or "
    if is_in_memory(source):
        signs, renaming = "its header", ""
    message = (
        f"is of no known kind by {signs} ({listed(headings)}); "
        f"{renaming}give `ReadOptions.kind`: {', '.join(kinds())}"
    )
    nearest = []  # the kinds that lack just one column
    for kind, columns in kinds().items():
        places = match(header, columns)
        lacking = [column for column in columns if column.required and column.name not in places]
        if len(lacking) == 1 and len(places) > 1:
            nearest.append((kind, places, lacking[0]))
    if "date" not in match(header, kinds()[PRICES]):
        advice = way_to_supply(kinds()[PRICES][0], headings)
        message = f"has no date column, and {message}. As for the date: {advice[0].lower()}{advice[1:]}"
    elif nearest:
        kind, places, column = max(nearest, key=lambda each: len(each[1]))
        unused = list(spare(header, places.values()).values())
        message += f". As {kind}, it lacks {column.name}. {way_to_supply(column, unused)}"
    else:
        message += '. Its columns can be given our names, as in `ReadOptions(column="close=HEADING")`'
    return Problem(message, source, header.line)
