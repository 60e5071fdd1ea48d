"""Loading users' TOML safely, by measuring it before it is parsed.

`tomllib` has no limits of its own. Its time and memory grow with the square of a dotted key's length, and
each table costs it a kilobyte.
"""

import re
import tomllib
from collections.abc import Callable
from typing import Any

from attrs import define

from ledger.errors import InputError, Problem

CHARACTERS = 1_000_000
ITEMS = 100_000  # keys, values and opening brackets
INDICES = 1_000
DEPTH = 10  # parts of a dotted key, and brackets within brackets
WORD_CHARACTERS = 200  # of a number, or a key without quotes
TEXT_CHARACTERS = 10_000

# The pattern makes closing quotes optional, so that no text is scanned twice. `tomllib` refuses an unclosed
# string later.
_TOKEN = re.compile(
    "|".join(
        [
            r"(?P<comment>#[^\n]*+)",
            r'(?P<text>"{3}(?:[^"\\]|\\.|"(?!""))*+"{0,5}',
            r"'{3}(?:[^']|'(?!''))*+'{0,5}",
            r'"(?:[^"\\\n]|\\.)*+"?',
            r"'[^'\n]*+'?)",
            r"(?P<dot>\.)",
            r"(?P<opening>[\[{])",
            r"(?P<closing>[\]}])",
            r"(?P<separator>[,=\n][,=\s]*+)",
            r"""(?P<word>[^ \t\n#"'.\[\]{},=]++)""",
        ]
    ),
    re.DOTALL,
)
_LONGEST = {"word": WORD_CHARACTERS, "text": TEXT_CHARACTERS}


def past_limit(source: str, limit: int, what: str, line: int | None = None) -> InputError:
    message = f"is past the limit of {limit:,} {what}; if it is the right file, shorten it or split it up"
    return InputError([Problem(message, source, line)])


@define
class Allowance:
    """Running totals of the TOML that one command has read.

    The limits apply to all the command's files together, so that a zip of many files cannot get round them.
    """

    characters: int = 0
    items: int = 0
    indices: int = 0

    @property
    def is_spent(self) -> bool:
        return self.characters > CHARACTERS or self.items > ITEMS or self.indices > INDICES

    def spend(self, source: str, *, characters: int = 0, items: int = 0, indices: int = 0) -> None:
        """Add to the totals, and raise `InputError` if any passes its limit."""
        self.characters += characters
        self.items += items
        self.indices += indices
        if self.characters > CHARACTERS:
            raise past_limit(source, CHARACTERS, "characters of TOML, counting a template at each use")
        if self.items > ITEMS:
            raise past_limit(source, ITEMS, "keys, values and brackets of TOML")
        if self.indices > INDICES:
            raise past_limit(source, INDICES, "indices in one command")

    def refuse_unread(self, source: str, data: bytes) -> None:
        """Refuse a file that is too long in any encoding, before time is spent on decoding it."""
        if len(data) > 4 * CHARACTERS:
            self.spend(source, characters=len(data))


def load_toml(
    text: str, source: str, allowance: Allowance, parse_float: Callable[[str], Any] = float
) -> dict[str, Any]:
    """Parse TOML within the limits. Raises `InputError` if it is too large, or not valid."""
    allowance.spend(source, characters=len(text))
    _measure(text, source, allowance)
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except (ValueError, ArithmeticError) as error:
        raise InputError([Problem(f"this is not valid TOML: {error}", source)]) from None


def _measure(text: str, source: str, allowance: Allowance) -> None:
    def refusal(limit: int, what: str) -> InputError:
        return past_limit(source, limit, what, text.count("\n", 0, token.start()) + 1)

    dots = brackets = 0
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind in _LONGEST and len(token[0]) > _LONGEST[kind]:
            what = "a text (is a quote left open?)" if kind == "text" else "a key or number"
            raise refusal(_LONGEST[kind], f"characters in {what}")
        if kind in ("word", "text", "opening"):
            allowance.spend(source, items=1)
        dots = dots + 1 if kind == "dot" else dots if kind in ("word", "text") else 0
        brackets += (kind == "opening") - (kind == "closing")
        if dots >= DEPTH:
            raise refusal(DEPTH, "parts in a dotted key")
        if brackets > DEPTH:
            raise refusal(DEPTH, "brackets within each other")
