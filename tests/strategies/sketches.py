"""A market drawn as lists of securities, indices, events and amendments. Any such lists make valid input."""

import tomllib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

import tomli_w
from hypothesis import strategies as st

from tests.markets import Market
from tests.strategies.draft import BASE, LAST, PER_USD, Draft, Line, later
from tests.strategies.events import EVENTS, NEUTRAL
from tests.strategies.indices import (
    CODES,
    FIRST,
    amended_settings,
    consistent,
    index_tables,
    indices,
    share_policies,
    table,
    timetabled_indices,
    without_losses,
)
from tests.support import weekdays

MOST_SECURITIES = 12
WEEKDAYS = weekdays(BASE, LAST)
# The cut-offs, the capping's prices, the review's close and its open: where rules meet.
BUSY = ["2021-02-22", "2021-02-26", "2021-03-01", "2021-03-12", "2021-03-19", "2021-03-22"]

days = st.sampled_from(WEEKDAYS[1:] + BUSY * 3)
WEEKENDS = ["2021-02-27", "2021-02-28", "2021-03-07", "2021-03-20", "2021-03-21"]
_event_days = st.sampled_from(WEEKDAYS[1:] + BUSY * 3 + WEEKENDS)
securities = table(
    {"price": (10, 25, 7), "shares": (1000, 3000, 200, 40_000), "universes": ("U", "UV", "UV", "UV", "V")},
    currency=("USD", "EUR", "GBX"),
    company=(None, None, "A"),
    free_float=(50, 72),
    exchange=("H",),
    country=("MX",),
    sector=("Banks", "Retail"),
    subsector=("Silver",),
    score=(9, 2, None),
)


class Event(NamedTuple):
    kind: str
    day: str
    security: int  # a place among those listed by that day
    other: int
    choice: int


def events(kinds):
    place = st.integers(0, MOST_SECURITIES - 1)
    return st.builds(Event, st.sampled_from(kinds), _event_days, place, place, st.integers(0, 255))


class Amendment(NamedTuple):
    day: str
    index: int  # a place among the indices
    settings: dict


amendments = st.builds(Amendment, days, st.integers(0, len(CODES) - 1), amended_settings)


@dataclass(frozen=True, repr=False)
class Sketch:
    securities: list
    indices: list
    events: list
    amendments: list
    policy: dict
    neutral: bool = False

    @property
    def codes(self):
        return CODES[: len(self.indices)]

    @cached_property
    def tables(self):
        return index_tables(self.indices, neutral=self.neutral)

    @cached_property
    def market(self):
        baskets = {
            code: "units" if drawn.get("in_units") else "weight"
            for code, drawn in zip(CODES, self.indices, strict=False)
            if drawn.get("weighting") == "basket"
        }
        draft = Draft(self.codes, baskets)
        for country, region, percent in (("US", "north_america", 30), ("MX", "latin_america", 10)):
            draft.add("countries", country=country, region=region, market="developed")
            draft.add("withholding", country=country, percent=percent)
        for name, drawn in zip(ascii_uppercase, self.securities, strict=False):
            cells = dict(drawn)
            terms = Fraction(cells.pop("price")), cells.pop("shares"), cells.pop("currency", "USD")
            line = Line(name, *terms, cells.pop("company", None))
            draft.list(line, cells.pop("universes"), **cells)
            draft.reprice(line, line.price)
        draft.close()
        for code in baskets:
            draft.basket(code, {line.name: 30 - place for place, line in enumerate(draft.lines[:6])})
        self._write_events(draft)
        draft.drop_ended_from_baskets()
        if self.neutral:  # a price that was adjusted wrongly shows once the security trades
            draft.day = LAST
            for line in draft.lines:
                draft.reprice(line, line.price)
            draft.close()
        rows = [row for kind in draft.rows.values() for row in kind.values()]
        for currency in {row.get("currency") for row in rows + self.tables} - {None, "", "USD"}:
            major = currency.replace("GBX", "GBP")
            draft.add("fx", date=later(BASE, -1), currency=major, per_usd=PER_USD[major])
        rulebook = tomli_w.dumps(self.policy | {"index": self.tables})
        rows = {kind: rows.values() for kind, rows in draft.rows.items()}
        amendments = tuple(self._amendments(set(baskets)))
        for day, amended in amendments:  # a basket is refused once its index has another weighting
            (rules,) = tomllib.loads(amended.rulebook)["index"]
            if "universe" in rules:
                rows["baskets"] = [
                    r for r in rows["baskets"] if r["index"] != rules["code"] or r["date"] < day
                ]
        return Market(rulebook, rows, amendments=amendments)

    def _amendments(self, with_baskets):
        """Each one's date and input: an index's rules, and its first basket if it becomes one."""
        tables = list(self.tables)
        dated = {(day, place % len(tables)): settings for day, place, settings in self.amendments}
        for (day, place), settings in sorted(dated.items()):
            old, in_units = tables[place], self.indices[place].get("in_units")
            rules = {"universe": "U", "in_units": in_units} | old | settings
            rules = consistent(without_losses(rules) if self.neutral else rules)
            if rules == old or day <= str(old["base_date"]):
                continue
            tables[place], code, rows = rules, rules["code"], []
            if "universe" not in rules and code not in with_baskets:
                with_baskets.add(code)
                cells = {"date": BASE, "index": code, "units" if in_units else "weight": "20"}
                rows = [cells | {"security": name} for name in "ABC"[: len(self.securities)]]
            yield day, Market(tomli_w.dumps({"index": [rules]}), {"baskets": rows})

    def _write_events(self, draft):
        order = list(EVENTS)
        in_order = sorted(self.events, key=lambda event: (event.day, order.index(event.kind)))
        for draft.day, todays in groupby(in_order, key=lambda event: event.day):
            lines = list(draft.lines)
            for event in todays:
                draft.choice, place = event.choice, event.security % len(lines)
                others = lines[:place] + lines[place + 1 :] or lines
                EVENTS[event.kind](draft, lines[place], others[event.other % len(others)])
            draft.close()

    def rows(self):
        """Every input row, on a line of its own."""
        rows = [("index", each) for each in self.tables] + list(self.policy.items())
        rows += [(kind, row) for kind, each in self.market.rows.items() for row in each]
        for day, amended in self.market.amendments:
            rows += [(f"from {day}", each) for each in tomllib.loads(amended.rulebook)["index"]]
        return [f"{kind}: " + " ".join(f"{name}={row[name]}" for name in row) for kind, row in rows]

    def __repr__(self):
        return "\n".join(self.rows())


def sketches(*, neutral=False, kinds=None, indices=indices):
    """`kinds` narrows the events, so that those few meet more often."""
    kinds = kinds or [*(NEUTRAL if neutral else EVENTS), "new_basket"]
    # Hypothesis keeps a list near five items. Several lists give enough events to meet, and still shrink.
    some = st.lists(events(kinds), max_size=12)
    return st.builds(
        Sketch,
        st.lists(securities, min_size=1, max_size=MOST_SECURITIES),
        st.lists(indices, min_size=1, max_size=len(CODES)),
        st.tuples(some, some, some, some).map(lambda lists: [event for each in lists for event in each]),
        st.lists(amendments, max_size=3),
        share_policies,
        st.just(neutral),
    )


class Revisions(tuple):
    """Sketches of one market as its mistakes are found. The last is right."""

    def __repr__(self):
        right = self[-1].rows()
        lines = list(right)
        for number, wrong in enumerate((each.rows() for each in self[:-1]), 1):
            lines += [f"revision {number} lacks {row}" for row in right if row not in wrong]
            lines += [f"revision {number} has {row}" for row in wrong if row not in right]
        return "\n".join(lines)


def _mistake(field, items, *, change):
    """Replaces an item of one of a sketch's lists by `change(that item, a drawn one)`, which is a list."""

    def at(place, drawn):
        def spoil(sketch):
            old = getattr(sketch, field)
            if not old:
                return sketch
            index = place % len(old)
            return replace(sketch, **{field: [*old[:index], *change(old[index], drawn), *old[index + 1 :]]})

        return spoil

    return st.builds(at, st.integers(0, 47), items)


def _misruled(right, wrong):
    """A correction cannot move a base date, which a child index takes from its parent.

    Nor can one turn a basket's weights into units while the rows that it will retract still stand.
    """
    if "parent" in (right.get("weighting"), wrong.get("weighting")):  # which chooses among other universes
        wrong = wrong | {"weighting": right.get("weighting")}
    kept = {"base_date": right.get("base_date", FIRST), "in_units": right.get("in_units")}
    return [wrong | kept | {"universe": right["universe"]}]


def _mistakes_in(field, items, *, terms):
    """An item is missing, stray, misdated, or wrong in the field `terms`."""
    return st.one_of(
        _mistake(field, st.none(), change=lambda *_: []),
        items.map(lambda stray: lambda sketch: replace(sketch, **{field: [*getattr(sketch, field), stray]})),
        _mistake(
            field, items, change=lambda right, wrong: [right._replace(**{terms: getattr(wrong, terms)})]
        ),
        _mistake(field, days, change=lambda right, day: [right._replace(day=day)]),
    )


@st.composite
def _revisions(draw, markets, mistakes):
    """Each revision has mistakes of its own, so a correction may be wrong too, or spoil what was right."""
    right, wrong = draw(markets), []
    for some in draw(st.lists(st.lists(mistakes, min_size=1, max_size=6), min_size=1, max_size=2)):
        wrong.append(right)
        for spoil in some:
            wrong[-1] = spoil(wrong[-1])
    return Revisions([*wrong, right])


def revisions():
    return _revisions(
        sketches(),
        _mistakes_in("events", events([*EVENTS, "new_basket", "withholding"]), terms="choice")
        | _mistake("securities", securities, change=lambda _, wrong: [wrong])
        | _mistake("indices", indices, change=_misruled)
        | _mistakes_in("amendments", amendments, terms="settings"),
    )


@st.composite
def timetable_revisions(draw):
    """The first revision lacks a holiday or an amendment, or has one too many.

    Nothing else is wrong, since an earlier correction would make `restate` look back far enough by luck.
    """
    kinds = ["holiday", "holiday_weeks_ahead"]
    plain = draw(sketches(kinds=[*kinds, *["price_move"] * 4, "suspension"], indices=timetabled_indices))
    field = draw(st.sampled_from(("events", "events", "amendments")))
    more = draw(st.lists(events(kinds) if field == "events" else amendments, min_size=1, max_size=2))
    return Revisions(draw(st.permutations([plain, replace(plain, **{field: getattr(plain, field) + more})])))


def vendor_revisions():
    """Most events are of the kinds to which a vendor gives a reference."""
    kinds = ["dividend"] * 4 + ["split", "rights", "spin_off", "takeover", "withholding", "ruling"]
    return _revisions(sketches(kinds=kinds), _mistakes_in("events", events(kinds), terms="choice"))
