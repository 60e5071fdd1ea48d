"""Columns that say what a row's figures are in. Dropping one would change what the row means."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from indexledger.files.reading.body import Body
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.header import Header, Places, as_typed, spare
from indexledger.files.reading.values import BAD
from indexledger.files.tables import CurrencyClaim
from ledger.currencies import currency_code, major
from ledger.errors import FieldError, InputError, Problem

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
_CURRENCY_WORDS = {"p": "GBX", "pence": "GBX", "£": "GBP", "€": "EUR", "us$": "USD"}
_SURE_SIGN = re.compile(r"US\$|[£€]")
_ADJUSTED = ("adjusted", "isadjusted", "splitadjusted")
_YES = ("true", "yes", "y")
_SCALE_IN_TITLE = re.compile(r"\bin ([mb]illions|thousands)\b|\(['’]?000s?\)", re.IGNORECASE)


def scale_places(header: Header, places: Places, kind: str) -> list[int]:
    unused = spare(header, places.values()) if kind in _WITH_FIGURES else {}
    words = header.words
    others = {"fx": _RATE_SCALES, "prices": _ADJUSTED}.get(kind, ())
    return [at for at in unused if _SCALE.fullmatch(words[at]) or words[at] in others]


def check_scales(body: Body, scales: Iterable[int], values: Mapping[str, list[Any]], kind: str) -> None:
    """A scale of one is harmless, a currency must be the row's, and all else is refused."""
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
            body.grid.report.note(f"ignored the column {heading}")  # a holding, and no scale
            continue
        harmless = {text for text in set(texts) if _is_harmless(text, heading, kind)}
        own = values.get("currency", [None] * len(texts))
        for line, text, currency in zip(body.lines, texts, own, strict=True):
            named = _currency(text)
            if text not in harmless and (
                not named or (kind != "prices" and _currency(currency) not in (None, named))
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
            claim_currencies(body, values, open_to_doubt, heading, is_label=False)


def _refuse_adjusted(body: Body, heading: str, texts: list[str]) -> None:
    for line, text in zip(body.lines, texts, strict=True):
        if text.lower() in _YES:
            message = "says that the close is adjusted, and the ledger needs closes as traded; export those"
            raise InputError([Problem(message, body.grid.report.source, line, heading, text)])


def _is_harmless(text: str, heading: str, kind: str) -> bool:
    if text == "0":
        return squeezed(heading).startswith("unitmult")  # a power of ten
    is_percent = kind in _WITH_PERCENTAGES and text.lower() in ("%", "percent")
    is_major = kind == "fx" and (code := _currency(text)) is not None and major(code) == code
    return bool(_ONE.fullmatch(text)) or is_percent or is_major


def claim_currencies(
    body: Body, values: Mapping[str, list[Any]], texts: Sequence[str | None], heading: str, *, is_label: bool
) -> None:
    ends: dict[tuple[str, str], list[tuple[date, int]]] = {}
    for line, day, security, text in zip(body.lines, values["date"], values["security"], texts, strict=True):
        if text and day is not BAD and security is not BAD:
            span = ends.setdefault((security, text), [(day, line), (day, line)])
            span[:] = min(span[0], (day, line)), max(span[1], (day, line))
    body.grid.report.reading.claims += claims(ends, body.grid.report.source, heading, is_label=is_label)


def claim_signs(body: Body, values: Mapping[str, list[Any]], place: int) -> None:
    """A close of £25 is not one of 25 pence, nor of 25 dollars."""
    if _SURE_SIGN.search("".join(map(str, body.distinct[place]))):
        signs = [(found := _SURE_SIGN.search(str(cell))) and found[0] for cell in body.cells[place]]
        claim_currencies(body, values, signs, body.header.headings[place], is_label=False)


def claims(
    ends: Mapping[tuple[str, str], Sequence[tuple[date, int]]], source: str, heading: str, *, is_label: bool
) -> list[CurrencyClaim]:
    """From the first and last day and line on which each security has each currency."""
    return [
        CurrencyClaim(day, security, currency, is_label, source, line, heading)
        for (security, text), span in ends.items()
        if (currency := _currency(text))
        for day, line in dict.fromkeys(span)
    ]


@lru_cache(maxsize=256)
def _currency(text: object) -> str | None:
    """From its code, sign or name. None for what names no one currency, such as `$`."""
    if not isinstance(text, str):
        return None
    import pycountry

    try:
        code = _CURRENCY_WORDS.get(text.lower()) or currency_code(text)
    except FieldError:
        named = pycountry.currencies.get(name=text)
        return str(named.alpha_3) if named else None
    return code if pycountry.currencies.get(alpha_3=major(code)) else None
