"""How a rulebook's settings describe themselves in sentences.

Each setting is declared with `metadata=says(...)`, and `describe` gathers the sentences:

    grace_months: int = field(default=0, metadata=says("A failing member has {:month} of grace."))

In a sentence, `{}` is the setting's own value, and `{name}` is another setting or property of its table.
After a colon comes a style from `_STYLES`, or a noun to count: `{:month}` gives "1 month" or "6 months".
"""

import re
from calendar import month_name
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from string import Formatter
from typing import Any, NamedTuple

from attrs import fields, has

_WEEKDAY = re.compile("_(mon|tues|wednes|thurs|fri)day")


class Description(NamedTuple):
    """How to describe one setting. The fields are the arguments of `says`."""

    sentence: str | Mapping[object, str]
    heading: str
    only_with: str


def says(
    sentence: str | Mapping[object, str] = "", *, heading: str = "", only_with: str = ""
) -> dict[str, Any]:
    """The metadata that describes a setting.

    `sentence` is left out if the setting is empty, zero or false. To word some values differently, give a
    mapping from value to sentence, in which the key `...` stands for any other value. A table of settings
    needs no sentence, since its own settings have theirs.

    `heading` is the section of the description, for a setting at the top level of a rulebook. `only_with`
    names another setting, without which this one has no effect and is not mentioned.
    """
    return {"description": Description(sentence, heading, only_with)}


def said_with(other: str) -> dict[str, Any]:
    """The metadata of a setting whose value appears in the sentence of the setting `other`."""
    return {"said_with": other}


CITED = said_with("the first sentence of its table")  # for `rule`, the number of a ground rule


def describe(rules: Any, heading: str) -> Iterator[tuple[str, str]]:
    """Each paragraph about `rules`, with its heading. Settings that name no heading come under `heading`."""
    plain: dict[str, list[str]] = {}
    tables = []
    for name, description in _descriptions(rules, rules):
        value, under = getattr(rules, name), description.heading or heading
        tables += [(under, _paragraph(each, rules)) for each in _tables_in(value)]
        if sentence := _sentence(rules, name, description):
            plain.setdefault(under, []).append(sentence)
    yield from ((under, " ".join(sentences)) for under, sentences in plain.items())
    yield from ((under, text) for under, text in tables if text)


def _tables_in(value: Any) -> list[Any]:
    return [each for each in (value if isinstance(value, tuple) else [value]) if has(type(each))]


def _descriptions(table: Any, rules: Any) -> Iterator[tuple[str, Description]]:
    for setting in fields(type(table)):
        if (description := setting.metadata.get("description")) is None:
            continue
        needed = description.only_with
        if not needed or getattr(table if hasattr(table, needed) else rules, needed):
            yield setting.name, description


def _paragraph(table: Any, rules: Any) -> str:
    sentences = []
    for name, description in _descriptions(table, rules):
        sentences.append(_sentence(table, name, description))
        sentences += [_paragraph(each, rules) for each in _tables_in(getattr(table, name))]
    if not (sentences := list(filter(None, sentences))):
        return ""
    first, *others = sentences
    return " ".join([f"{first[:-1]}{cite(getattr(table, 'rule', ''))}.", *others])


def _sentence(table: Any, name: str, description: Description) -> str:
    value, sentence = getattr(table, name), description.sentence
    if not isinstance(sentence, str):
        sentence = sentence.get(value, "" if value is None else sentence.get(..., ""))
    elif not value:
        return ""
    return "".join(
        text + ("" if key is None else _styled(getattr(table, key or name), style or ""))
        for text, key, style, _ in Formatter().parse(sentence)
    )


def _styled(value: Any, style: str) -> str:
    if style in _STYLES:
        return _STYLES[style](value)
    return f"{value} {style}{'s' * (value != 1)}"


def cite(rule: str) -> str:
    """A reference to the ground rules, such as " (rule 5.4)", for the end of a sentence."""
    several = any(joint in rule for joint in (", ", " and ", " to "))
    return f" ({'rules' if several else 'rule'} {rule})" if rule else ""


def listed(items: Iterable[str], joint: str = "and") -> str:
    """Items joined as in a sentence: "a, b and c"."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} {joint} {last}" if others else last


def in_months(months: Sequence[int]) -> str:
    """Months in words, such as "in March and September" or "every month"."""
    return "every month" if len(months) == 12 else f"in {listed(month_name[each] for each in sorted(months))}"


def spaced(keyword: str) -> str:
    """A keyword in words: `third_friday` becomes "third Friday"."""
    return _WEEKDAY.sub(lambda found: found[0].title(), keyword).replace("_", " ")


_STYLES: dict[str, Callable[[Any], str]] = {
    "": lambda value: f"{value:f}" if isinstance(value, Decimal) else str(value),
    "number": lambda value: f"{value:,f}",
    "time": lambda value: f"{value:%H:%M}",
    "words": spaced,
    "either": lambda values: listed(map(spaced, values), "or"),
    "months": in_months,
    "lead": lambda days: f"{_styled(days, 'business day')} before" if days else "that day",
    "shift": lambda days: f"{_styled(abs(days), 'business day')} {'later' if days > 0 else 'earlier'}",
}
