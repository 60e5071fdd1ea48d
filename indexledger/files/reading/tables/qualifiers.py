"""Refusing a table if an unread column shows that some rows mean something different.

Examples are a row marked as a deletion in a list of members, and a dividend marked as paid in shares.
"""

import re
from collections.abc import Collection, Iterable

from indexledger.files.reading.columns import BASKETS
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.cash_lines import CASH_MARK
from indexledger.files.reading.tables.header import Header, Places, spare

NO_MEMBER = re.compile(
    r"(delet(e|ed|ions?)|remov(e|ed|als?)|drop(ped)?|exit|out|exclu(ded?|sions?)|rejected|ineligible|watch"
    r"|(short.term )?reserves?|short|cash( (and|&).*| collateral.*)?|money market|derivatives?|fx"
    r"|(index |equity |fx )?(futures?|forwards?|swaps?|options?)( contracts?)?|bonds?|fixed income"
    r")( ?list)?",
    re.IGNORECASE,
)
_NO_CASH = re.compile(r"(stock|shares?|bonus)( (div(idend)?|issue|split))?|split", re.IGNORECASE)
_WHOSE_LIST = re.compile(r"(index|fund|etf|portfolio|basket|account)(name|id|code|ticker|symbol)?")
_KIND_OF_PAYMENT = re.compile(r"(div|dividend|distribution|payment|event|action)?(type|kind)|event|action")
_MOST_CLASSES = 12  # a column with more distinct values may hold tickers, such as CASH and OUT


def qualifier_places(header: Header, places: Places, kind: str) -> list[int]:
    """The positions of the unread columns that could change what a row means.

    A column by which the user selects rows is skipped, since the user has already considered it.
    """
    chosen = [condition.place for condition in header.conditions if condition.keeps]
    unread = spare(header, [*places.values(), *chosen])
    if kind == "dividends":
        return [at for at in unread if _KIND_OF_PAYMENT.fullmatch(header.words[at])]
    if kind != BASKETS:
        return []
    # These columns are read, but a fund may mark its cash and futures in them and nowhere else.
    classes = (places[name] for name in ("industry", "supersector") if name in places)
    return [*unread, *(at for at in classes if at not in chosen and at not in header.added)]


def check_qualifiers(body: Body, qualifiers: Iterable[int], kind: str, cash: Collection[int] = ()) -> None:
    """Refuse a table if one of the `qualifiers` columns marks some rows as different, such as deletions.

    Only the first such column is reported, since leaving out its marked rows may clear the other columns too.
    The rows at the positions in `cash` may be marked as cash.
    """
    for place in qualifiers:
        heading = body.header.headings[place]
        texts = list(dict.fromkeys(map(trimmed, body.distinct[place])))
        name, named = as_typed(heading), [text for text in texts if text]
        if not name:
            continue
        # A column that names a different fund on every row lists holdings, and does not group them.
        is_grouped = 1 < len(named) < len(body.lines)
        if kind == BASKETS and is_grouped and _WHOSE_LIST.fullmatch(body.header.words[place]):
            odd = named[1:]
            doubt = (
                f'the file lists {listed(named)}; choose one, as in `ReadOptions(where="{name}={named[0]}")`'
            )
        elif odd := [text for text in _set_apart(texts, kind) if _first_line(body, place, text, cash)]:
            what = "hold no shares of a member" if kind == BASKETS else "be no cash dividends"
            options = " ".join(f'`ReadOptions(where="{name}!={text}")`' for text in odd)
            doubt = f"such rows seem to {what}; leave them out with {options}"
            if any(map(CASH_MARK.fullmatch, odd)):
                doubt += ", or to keep the cash, first list it in a securities file with the type cash"
        else:
            continue
        line = _first_line(body, place, odd[0], cash)
        message = f'{doubt}, or if every row counts, give `ReadOptions(ignore="{name}")`'
        raise body.grid.report.refusal(message, line, heading, odd[0])


def _first_line(body: Body, place: int, text: str, cash: Collection[int]) -> int | None:
    """The first line that has this text in a column, other than cash that is marked as cash."""
    rows = enumerate(zip(body.lines, body.cells[place], strict=True))
    passed = cash if CASH_MARK.fullmatch(text) else ()
    return next((line for row, (line, cell) in rows if trimmed(cell) == text and row not in passed), None)


def _set_apart(texts: list[str], kind: str) -> list[str]:
    if kind != BASKETS:
        return list(filter(_NO_CASH.fullmatch, texts))
    found = [t for t in texts if NO_MEMBER.fullmatch(t) and (len(texts) <= _MOST_CLASSES or not t.isupper())]
    return found if len(texts) > 1 else []
