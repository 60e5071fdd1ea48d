"""Finding the one security that a file is about, when no column names it."""

import re
from collections.abc import Collection

from attrs import evolve

from indexledger.files.reading.cells.ids import near_ids
from indexledger.files.reading.cells.money import pair_in
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import as_typed, way_to_supply
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import OTHER_IDS, Places, spare
from indexledger.files.reading.tables.request import ReadRequest
from ledger.errors import is_in_memory

ABOUT_ONE = (PRICES, "dividends", "actions", "shares", "free_float", "holdings")
NO_KNOWN_ID = "holds no known security's id"
ENDINGS = re.compile(r"(\.(csv|tsv|txt|xlsx?|xlsm|ods|parquet|gz))+$", re.IGNORECASE)


def with_subject(body: Body, places: Places, request: ReadRequest, kind: str) -> Body:
    """The table, with a column of securities added if it has none. The new column is put in `places`."""
    header, report, given = body.header, body.grid.report, request.options.security
    at = places.get("security")
    if at is not None and not _may_yield(body, at, request):
        if given:
            report.note("has a column of securities, so `ReadOptions.security` was not used")
        return body
    is_file = not is_in_memory(report.reading.name)  # `<DataFrame 1>` is not about a security with the id 1
    names = (body.grid.sheet, ENDINGS.sub("", report.reading.name)) if is_file else ()
    searches = (ids_in(name, ids) for ids in (request.known, request.aliases) for name in names)
    found = [given] if given else next(filter(None, searches), [])
    if at is None:
        found = _in_title(body, request, kind) or found
    if len(found) == 1:
        report.note(f"read as the {kind} of {found[0]}")
        places["security"] = len(header.headings)
        body.put(len(header.headings), [found[0]] * len(body.lines))
        return evolve(body, header=header.filling("security", found[0]))
    if at is not None:
        return body
    pair = next(filter(None, map(pair_in, names)), None)
    if kind == PRICES and (pair or request.options.kind == "fx"):
        quote, base = pair or ("JPY", "USD")
        heading = as_typed(header.source_of(places.get("close", 0)))
        message = (
            'may hold the rates of one pair of currencies. If so, give `ReadOptions(kind="fx")` and say '
            f'which pair, as in `ReadOptions(column="{quote} per {base}={heading}")`'
        )
        raise report.refusal(message, header.line)
    cause = f"could mean any of {listed(found)}" if found else NO_KNOWN_ID
    advice = way_to_supply(kinds()[PRICES][1], list(spare(header, places.values()).values()))
    for_one = 'For one security, give `ReadOptions(security="ID")`'
    lack = f"is missing, and the file's name {cause}" if is_file else "is missing"
    message = f"{lack}. {for_one}. {advice}"
    raise report.refusal(message, header.line, "security")


def _in_title(body: Body, request: ReadRequest, kind: str) -> list[str]:
    """The security that a table's title names, if its file has other tables.

    Of several tables of one kind, each must have such a title, since they may be about different securities.
    """
    report, titles = body.grid.report, body.header.titles
    title = " ".join(titles[-1]) if titles and body.grid.is_part else ""
    found = ids_in(title, request.known) or ids_in(title, request.aliases)
    are_titled = report.reading.titled.setdefault((report.source, kind), [])
    are_titled.append(len(found) == 1)
    if len(are_titled) > 1 and not all(are_titled):
        message = (
            f"is missing, and the file has several tables of {kind}. Put the id of a listed security on the "
            "line above each header, or split the file"
        )
        raise report.refusal(message, body.header.line, "security")
    return found if len(found) == 1 else []


def _may_yield(body: Body, at: int, request: ReadRequest) -> bool:
    """Whether a column of securities says no more than the file's name or the option does."""
    if len(body.distinct[at]) != 1:
        return False
    name, given = trimmed(next(iter(body.distinct[at]))), request.options.security
    is_known = name in request.known or name in request.aliases
    if given and not (is_known or request.launching) and near_ids(name, [given]):
        return True  # the vendor's spelling of the same id
    return body.header.words[at] in OTHER_IDS or (body.header.is_stacked and not is_known)


def ids_in(name: str, known: Collection[str]) -> list[str]:
    # Within a longer name, match case exactly, or `prices-all.csv` would match the ticker ALL. Also, `BA.L`
    # must not match `BA`.
    found = [
        security
        for security in known
        if security in name
        and re.search(rf"(?<![^\W_])(?<![A-Z]\.){re.escape(security)}(?![^\W_]|\.[A-Z])", name)
    ]
    found = [
        part
        for part in found
        if not any(part != whole and name.count(part) == whole.count(part) for whole in found)
    ]
    return sorted(found or [security for security in known if security.casefold() == name.casefold()])
