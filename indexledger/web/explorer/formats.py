"""Figures as the pages show them. Downloads keep full precision."""

import re
from datetime import datetime
from decimal import Decimal

from markupsafe import Markup, escape

from indexledger.api.codes import AMENDMENTS, DIVIDENDS
from indexledger.api.rules_in_force import Rounded
from indexledger.spelling import EXPLORER, respell

_BRIEF = 240


def figure(value: float | None, decimals: int | None = None, sign: str = "") -> str:
    """Format a number, by default to the decimals to which it is published, or else to two."""
    if decimals is None:
        decimals = value.decimals if isinstance(value, Rounded) else 2
    # A true minus is as wide as a digit, so columns stay aligned.
    return "" if value is None else f"{value:{sign}z,.{decimals}f}".replace("-", "−")


def whole(value: float | None) -> str:
    return figure(value, 0)


def signed(value: float | None, decimals: int = 2) -> str:
    return figure(value, decimals, "+" if value and round(value, decimals) else "")


def change(percent: float | None) -> str:
    return "" if percent is None else f"{signed(percent)}%"


def percent(value: float | None) -> str:
    return "" if value is None else f"{figure(value)}%"


def fraction(value: float | None) -> str:
    return "" if value is None else percent(value * 100)


def weight(value: float | None) -> str:
    # With two decimals, most of a large index would show 0.00%.
    return "" if value is None else f"{figure(value * 100, 4)}%"


def gain(value: float | None) -> str:
    """Format a return, given as a fraction of 1, as a percentage change."""
    return "" if value is None else change(value * 100)


def fine(value: float | None) -> str:
    """Format a price or a factor with two to six decimals, dropping needless zeros."""
    return re.sub(r"0{1,4}$", "", figure(value, 6))


def units(value: float | None) -> str:
    return whole(value) if value and value >= 100_000 else fine(value)


def divisor(value: float | None) -> str:
    return figure(value, 2 if value and value > 100_000 else 8)


def moment(value: datetime) -> str:
    """A time in full, since several batches can share a second and “As known at” must tell them apart."""
    return value.strftime("%Y-%m-%d %H:%M:%S.%f")


def text(value: object) -> str:
    return "" if value is None else str(value)


def spaced(name: str) -> str:
    return name.replace("_", " ")


def cause(name: str) -> str:
    """An amendment's two-letter code, or any other cause of a change, in words."""
    return AMENDMENTS.get(name) or spaced(name)


def topic(name: str) -> str:
    """A topic such as `member.reserve_called`, or a kind of input, in words."""
    return spaced(name).replace(".", ": ")


def topic_name(words: str) -> str:
    """The reverse of `topic`, so that a topic may be typed as it is shown."""
    return words.strip().replace(": ", ".").replace(" ", "_")


def readable(note: str) -> str:
    """A note from the ledger with its figures shortened and its codes in words.

    Such a note also goes into files for programs, so it cannot be reworded where it is made.
    """
    note = re.sub(r"(?<![\w.])[0-9]+\.[0-9]{7,}(e-[0-9]+)?\b", lambda found: _short(float(found[0])), note)
    note = re.sub(r"(?<=the finding )\w+|(?<=Findings: ).*?(?=\. |\.$)", _checks, note)
    note = re.sub(r"\bladder_([0-9]{4})\b", r"the ladder of \1", note)
    return re.sub(
        rf", code ([{''.join(DIVIDENDS)}])\b", lambda found: f" ({DIVIDENDS[found[1]].lower()})", note
    )


def _checks(found: re.Match[str]) -> str:
    """A list of findings with each check's name in words, and without the `*` that means many securities."""
    return re.sub(r"(?:\* )?\b([a-z]+(?:_[a-z]+)+)(?=,|$| and )", lambda name: spaced(name[1]), found[0])


def _short(value: float) -> str:
    return fine(value) if value >= 0.1 else f"{Decimal(f'{value:.6g}'):f}"


def captioned(words: str, currency: str) -> str:
    """A caption with its currency. An index that is derived from an outside benchmark may have none."""
    return f"{words}, {currency}" if currency else words


def brief(line: str) -> str:
    return line if len(line) <= _BRIEF else f"{line[:_BRIEF]}…"


def direction(value: float | None) -> str:
    return "" if not value else "up" if value > 0 else "down"


def prose(message: str) -> Markup:
    """A message from the ledger as HTML, with any text in backticks shown as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(respell(message, EXPLORER)))))


FILTERS = {
    each.__name__: each
    for each in (
        figure,
        whole,
        signed,
        change,
        percent,
        fraction,
        fine,
        divisor,
        moment,
        direction,
        prose,
        captioned,
        readable,
    )
}
