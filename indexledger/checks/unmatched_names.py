"""Finds names in a rulebook that match nothing in the ledger, so that a rule would do nothing in silence."""

from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property

from indexledger.files.presets import PRESET_SOURCE
from indexledger.records.checks import Finding
from indexledger.rules.measures.formulas import names_in
from indexledger.rules.measures.terms import TERMS
from indexledger.rules.screens.thresholds import spelling
from ledger.days import LAST_DATE, WEEKDAYS
from ledger.descriptions import listed
from ledger.facts import Classification, keyword
from ledger.numbers import as_number
from ledger.rulebook import IndexRules, Screen
from ledger.rulebook.eligibility import ATTRIBUTES
from ledger.validators import choices
from ledger.view import LedgerView
from projections.caches.ratings_lookup import ratings_on
from projections.ratings import Ratings

CHECK = "unmatched_name"


def find(view: LedgerView, first: date, last: date) -> Iterator[Finding]:
    """A finding for each version of a rulebook that starts in a period, dated on its first day.

    A preset is left out, since it lists all that its ground rules name, whether a ledger has that or not.
    """
    vocabulary = Vocabulary(view)
    starting = [
        each
        for own in view.rulebooks.versions.values()
        for each in own
        if first <= WEEKDAYS.on_or_after(each.date) <= last
    ]
    origins = view.origins(IndexRules) if starting else {}
    for rules in starting:
        is_preset = getattr(origins[rules.key][1].event, "source", "").startswith(PRESET_SOURCE)
        if not is_preset and (detail := vocabulary.unmatched(rules)):
            yield Finding(WEEKDAYS.on_or_after(rules.date), rules.code, CHECK, detail)


class Vocabulary:
    """The measures, ratings and attributes that a ledger has ever held."""

    def __init__(self, view: LedgerView) -> None:
        self._view = view

    def unmatched(self, rules: IndexRules) -> str:
        """A sentence for each name in a rulebook that matches nothing, or "" if all match."""
        found = [self._measure(name, rules) for name in rules.measure_names + _inputs(rules)]
        found += [
            self._value(screen, value) for screen in rules.screen for value in screen.one_of + screen.none_of
        ]
        return " ".join(dict.fromkeys(filter(None, found)))

    def _measure(self, name: str, rules: IndexRules) -> str:
        if name in rules.formulas or name in self._ratings.measures():
            return ""
        if name in TERMS:
            advice = f"{name}(...), with brackets, is a term that a formula under [index.measures] can use"
        elif name in ATTRIBUTES:
            advice = f'to test it, write attribute = "{name}" in a screen'
        else:
            advice = (
                choices(name, known)
                if (known := {*rules.formulas, *self._ratings.measures()})
                else "import it"
            )
        return _sentence(f"The measure {name} is neither a formula nor a rating in the ledger", advice)

    def _value(self, screen: Screen, value: str) -> str:
        if screen.attribute:
            name, known = screen.attribute, self._attribute(screen.attribute)
        else:
            name = keyword(screen.measure[0])
            known = self._ratings.values_of(name)
        is_figure = name == "free_float" or (screen.measure and (as_number(value) is not None or not known))
        if is_figure or _has(screen.attribute, known, value):
            return ""
        others = [each for each in ATTRIBUTES if each != name and _has(each, self._attribute(each), value)]
        if others:
            advice = f"it is {_with_article(listed(others, 'or'))}, so test that instead"
        else:
            advice = choices(value, known) if known else f"none has {_with_article(name)} yet"
        return _sentence(f"No {'company' if screen.measure else 'security'} has the {name} {value}", advice)

    def _attribute(self, name: str) -> Collection[str]:
        if name == "free_float":
            return ()
        rows = self._view.facts(Classification) if name in ("region", "market") else self._view.listings
        defaults = {"ordinary"} if name == "security_type" else set()
        return defaults | {value for row in rows if (value := getattr(row, name))}

    @cached_property
    def _ratings(self) -> Ratings:
        return ratings_on(self._view, LAST_DATE)


def _inputs(rules: IndexRules) -> list[str]:
    return [name for formula in rules.formulas.values() for name in names_in(formula)]


def _has(attribute: str | None, known: Collection[str], value: str) -> bool:
    return any(spelling(attribute, each) == spelling(attribute, value) for each in known)


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _sentence(problem: str, advice: str) -> str:
    return f"{problem}; {advice}" + "." * (not advice.endswith(("?", ".")))
