"""Checking the columns that give a figure's scale or currency, which must not be ignored."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from indexledger.files.reading.cells.money import ANY_DOLLAR, currency_heading, currency_named, sign_in
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import MONEY, Header, Places, spare
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import CurrencyClaim
from ledger.currencies import major
from ledger.errors import InputError, Problem

_WITH_FIGURES = [
    "prices",
    "fx",
    "securities",
    "shares",
    "free_float",
    "holdings",
    "dividends",
    "actions",
    "baskets",
    "withholding",
]
_WITH_PERCENTAGES = ("securities", "free_float", "holdings", "baskets", "withholding")
_SCALE = re.compile(
    r"(price|close|quote|quotation|shares?|amount|dividend|rate)?(units?|scale|scaling|multiplier|mult)(factor)?"
    r"|unitmult(iplier)?|(price|quote|quotation)factor|denomination"
)
_RATE_SCALES = ("amount", "nominal", "quantity", "per")  # central banks quote some currencies by the hundred
_ONE = re.compile(r"|1([.,]0+)?|-|n/?a|none|(per ?)?shares?|units?|ones|each|actual|absolute", re.IGNORECASE)
_COUNT = re.compile(r"[\d., ]*[2-9][\d., ]*")  # a number that is no power of ten
_OTHER_CURRENCY = re.compile(r"currency|ccy|crncy|^curcd")
_ADJUSTED = ("adjusted", "isadjusted", "splitadjusted")
_YES = ("true", "yes", "y")
_SCALE_IN_TITLE = re.compile(r"\bin ([mb]illions|thousands)\b|\(['’]?000s?\)", re.IGNORECASE)


def scale_places(header: Header, places: Places, kind: str) -> list[int]:
    unused = spare(header, places.values()) if kind in _WITH_FIGURES else {}
    words = header.words
    others = {"fx": _RATE_SCALES, "prices": _ADJUSTED}.get(kind, ())
    lacks_currency = kind in ("prices", "dividends") and "currency" not in places
    return [
        at
        for at in unused
        if _SCALE.fullmatch(words[at])
        or words[at] in others
        or (lacks_currency and _OTHER_CURRENCY.search(words[at]))
    ]


def check_scales(body: Body, scales: Iterable[int], values: Mapping[str, list[Any]], kind: str) -> None:
    """Refuse a column of scales or units, unless it says 1 or names the row's own currency."""
    titles = " ".join(text for texts in body.header.titles for text in texts)
    if {"shares", "units"} & values.keys() and (found := _SCALE_IN_TITLE.search(titles)):
        body.grid.report.reading.warnings.append(
            f'{body.grid.report.source}: says "{found[0]}" above its header, but shares were taken as written'
        )
    for place in scales:
        heading, texts = body.header.headings[place], [trimmed(cell) for cell in body.cells[place]]
        if squeezed(heading) in _ADJUSTED:
            _refuse_adjusted(body, heading, texts)
            continue
        if squeezed(heading) == "units" and any(map(_COUNT.fullmatch, set(texts))):
            body.grid.report.note(f"ignored the column {heading}")  # it holds quantities, not a scale
            continue
        harmless = {text for text in set(texts) if _is_harmless(text, heading, kind)}
        own = values.get("currency", [None] * len(texts))
        for line, text, currency in zip(body.lines, texts, own, strict=True):
            named = currency_named(text)
            if text not in harmless and (
                not named or (kind != "prices" and currency_named(currency) not in (None, named))
            ):
                message = (
                    "changes what the row's figures mean, and the ledger takes them only in single units "
                    "of the row's currency; convert them, or if they are so, give "
                    f'`ReadOptions(ignore="{as_typed(heading)}")`'
                )
                body.grid.report.problem(message, line, heading, text)
                break
        if "security" in values:
            is_paid_in_own = kind in ("dividends", "actions")
            open_to_doubt = [
                None if is_paid_in_own and c else text for text, c in zip(texts, own, strict=True)
            ]
            name = as_typed(heading)
            way = f'if the column is not about these figures, give `ReadOptions(ignore="{name}")`'
            if is_paid_in_own:
                way = f'give `ReadOptions(column="currency={name}")`; or {way}'
            claim_currencies(body, values, open_to_doubt, heading, way_out=way)


def _refuse_adjusted(body: Body, heading: str, texts: list[str]) -> None:
    for line, text in zip(body.lines, texts, strict=True):
        if text.lower() in _YES:
            message = "says that the close is adjusted, and the ledger needs closes as traded; export those"
            raise InputError([Problem(message, body.grid.report.source, line, heading, text)])


def _is_harmless(text: str, heading: str, kind: str) -> bool:
    if text == "0":
        return squeezed(heading).startswith("unitmult")  # a power of ten
    is_percent = kind in _WITH_PERCENTAGES and text.lower() in ("%", "percent")
    is_major = kind == "fx" and (code := currency_named(text)) is not None and major(code) == code
    return bool(_ONE.fullmatch(text)) or is_percent or is_major


def claim_currencies(
    body: Body,
    values: Mapping[str, list[Any]],
    texts: Sequence[str | None],
    heading: str,
    *,
    is_label: bool = False,
    way_out: str = "",
) -> None:
    ends: dict[tuple[str, str], list[tuple[date, int]]] = {}
    for line, day, security, text in zip(body.lines, values["date"], values["security"], texts, strict=True):
        if text and day is not BAD and security is not BAD:
            span = ends.setdefault((security, text), [(day, line), (day, line)])
            span[:] = min(span[0], (day, line)), max(span[1], (day, line))
    found = claims(ends, body.grid.report.source, heading, is_label=is_label)
    body.grid.report.reading.claims += [claim._replace(way_out=way_out) for claim in found]


def claim_signs(body: Body, values: Mapping[str, list[Any]], places: Places) -> None:
    """Collect the currencies implied by signs and headings, as in £25 or `Close (GBP)`, for a later check.

    A heading that contradicts the table's own column of currencies is reported at once.
    """
    for name in (name for name in MONEY if name in values and "security" in values):
        place = places[name]
        heading = body.header.headings[place]
        stated = currency_heading(heading) or sign_in(heading)
        if not (stated or sign_in("".join(map(str, body.distinct[place])))):
            continue
        signs = [sign_in(str(cell)) or stated for cell in body.cells[place]]
        signs = [None if figure is None else sign for sign, figure in zip(signs, values[name], strict=True)]
        if name == "close":
            claim_currencies(body, values, signs, heading)
            continue
        own = values.get("currency", [None] * len(signs))  # a payment may have its own currency
        if (code := currency_heading(heading)) and (others := set(map(currency_named, own)) - {None, code}):
            message = (
                f"says {code}, and the column of currencies says {min(map(str, others))}; mend one of them"
            )
            body.grid.report.problem(message, body.header.line, heading)
        signs = [None if currency else sign for sign, currency in zip(signs, own, strict=True)]
        way = 'say which currency it is paid in, in a column or as in `ReadOptions(set="currency=GBP")`'
        claim_currencies(body, values, signs, heading, way_out=way)


def claims(
    ends: Mapping[tuple[str, str], Sequence[tuple[date, int]]], source: str, heading: str, *, is_label: bool
) -> list[CurrencyClaim]:
    """A `CurrencyClaim` for the first and the last row on which a file gives each security each currency."""
    return [
        CurrencyClaim(day, security, currency, is_label, source, line, heading)
        for (security, text), span in ends.items()
        if (currency := text if text == ANY_DOLLAR else currency_named(text))
        for day, line in dict.fromkeys(span)
    ]
