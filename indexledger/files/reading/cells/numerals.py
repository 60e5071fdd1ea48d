"""Reading numbers as people and programs write them, and finding which decimal mark a file uses."""

import re
from collections import Counter
from collections.abc import Iterable

MARKS = {"point": ".", "comma": ","}
CURRENCY_SIGN = re.compile(r"(?:US|HK|NZ|[ACRS])?\$|[€£¥₹₩₪₺₽￥]")

_SIGN = CURRENCY_SIGN.pattern
_DRESSED = re.compile(rf"([-+]?)(?:(?:{_SIGN})\s?([-+]?))?(.*?)\s?(?:{_SIGN}|%)?")
# Fast patterns for plain numbers, which nearly all cells are.
PLAIN = {name: re.compile(rf"[0-9]{{1,20}}(?:[{mark}][0-9]{{1,20}})?") for name, mark in MARKS.items()}
_PLAINLY_DECIMAL = re.compile(r"[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})")
_AS_ASCII = str.maketrans("−０１２３４５６７８９．，％－", "-0123456789.,%-")  # noqa: RUF001
_LONGEST = 100
_ABBREVIATED = re.compile(r"(.*\d) ?(k|m|mn|b|bn)", re.IGNORECASE)
_POWERS = {"k": 3, "m": 6, "b": 9}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    gap = rf"[{other} '’\xa0\u202f\u2009]"
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>{gap})\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(
        rf"(?=[{mark}]?\d)(?P<whole>\d*|{thousands}{lakhs})(?:[{mark}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def numeral(text: str, decimal: str) -> str | None:
    """A number's text as Python would write it, without separators or a currency or percent sign; or None."""
    if len(text) > _LONGEST:
        return None
    if PLAIN[decimal].fullmatch(text):
        return text.replace(",", ".")
    if not (dressed := _DRESSED.fullmatch(text.translate(_AS_ASCII))):
        return None
    sign = dressed[1] + (dressed[2] or "")
    if len(sign) > 1 or not (found := _PATTERNS[decimal].fullmatch(dressed[3])):
        return None
    whole = re.sub(r"\D", "", found["whole"]) or "0"
    return sign + whole + (f".{found['part']}" if found["part"] else "") + (found["power"] or "")


def unabbreviated(text: str) -> tuple[str, int]:
    """Split a number such as `7.25M` into its digits and its power of ten: ("7.25", 6)."""
    found = text[-1:].isalpha() and _ABBREVIATED.fullmatch(text)
    return (found[1], _POWERS[found[2][0].lower()]) if found else (text, 0)


def settle_decimal(cells: Iterable[tuple[str, bool]], point_is_usual: bool) -> tuple[str | None, str]:
    """A file's decimal mark, or None and an ambiguous cell if the mark cannot be told.

    Each of `cells` is paired with whether its column holds counts, where a thousands separator is likely.
    """
    votes: Counter[str] = Counter()  # by mark, the count of cells that are valid only with that mark
    grouped: set[str] = set()  # the marks for which one of those cells also has a thousands separator
    enlarged: Counter[str] = Counter()  # by mark, the ambiguous cells that it makes 1,000 times larger
    doubtful: dict[str, str] = {}
    for text, is_count in cells:
        if text.isdigit():
            continue
        if plain := _PLAINLY_DECIMAL.fullmatch(text):
            votes["point" if plain[1] == "." else "comma"] += 1
            continue
        point, comma = numeral(text, "point"), numeral(text, "comma")
        if point and comma and point != comma:
            mark = "comma" if "." in point else "point"
            enlarged[mark] += not is_count
            doubtful.setdefault(mark, text)
        elif point != comma:
            mark, other = ("point", ",") if point else ("comma", ".")
            votes[mark] += 1
            if other in text.translate(_AS_ASCII):
                grouped.add(mark)
    if not votes:
        if not doubtful or (point_is_usual and "point" not in doubtful):
            return "point", ""
        return None, doubtful.get("point") or doubtful["comma"]
    mark = max(MARKS, key=lambda mark: votes[mark])
    # One slip such as `12,5` must not multiply a whole file of `1.234` by a thousand.
    if mark not in grouped and enlarged[mark] > votes[mark]:
        return None, doubtful[mark]
    return mark, ""
