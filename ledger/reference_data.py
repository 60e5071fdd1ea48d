"""The small sets of facts that a replay keeps in memory: rulebooks, calendars, rulings and tax rates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from ledger.countries import country_key
from ledger.days import FIRST_DATE, WEEKDAYS, Calendar
from ledger.derivations.base import Source
from ledger.descriptions import listed
from ledger.errors import LedgerError, NotFoundError
from ledger.facts import Holiday, Ruling, Withholding
from ledger.rulebook import AnyRules, DerivedRules, IndexRules, SharePolicy, SourcePolicy
from ledger.validators import choices

MEMBERSHIP = ("add", "retain", "delete", "bar")  # the rulings on who is in an index


class Rulebooks:
    """Each index's rules through time, and the ledger's policies on shares and on sources.

    `codes`, `versions`, `on` and `in` concern the indices that have members, and `on` refuses a derived index
    with an error that says so. `published`, `history`, `of` and `knows` concern every index.
    """

    def __init__(
        self,
        versions: Iterable[AnyRules],
        policies: Iterable[SharePolicy] = (),
        sources: Iterable[SourcePolicy] = (),
    ) -> None:
        self.versions: dict[str, list[IndexRules]] = {}
        self.derived: dict[str, list[DerivedRules]] = {}
        for rules in sorted(versions, key=lambda rules: (rules.code, rules.date)):
            if isinstance(rules, IndexRules):
                self.versions.setdefault(rules.code, []).append(rules)
            else:
                self.derived.setdefault(rules.code, []).append(rules)
        self.history: Mapping[str, Sequence[AnyRules]] = {**self.versions, **self.derived}
        self.policies = [SharePolicy(FIRST_DATE), *sorted(policies, key=lambda policy: policy.date)]
        self.source_policies = [SourcePolicy(FIRST_DATE), *sorted(sources, key=lambda policy: policy.date)]
        self._launch_days: dict[str, date] = {}
        self._parents = {
            code: sorted({name for rules in history for name in rules.sources if name in self.history})
            for code, history in self.history.items()
        }
        # Parents come first. Derived indices are sorted apart, so that they cannot move the others' order.
        self.codes = self._in_order(self.versions, "Give one of them a universe from the universes file.")
        self.derived_codes = self._in_order(self.derived, "Derive one of them from something else.")
        self.published = self.codes + self.derived_codes

    def _in_order(self, codes: Collection[str], way_out: str) -> tuple[str, ...]:
        parents = {code: [name for name in self._parents[code] if name in codes] for code in codes}
        try:
            return tuple(TopologicalSorter(parents).static_order())
        except CycleError as error:
            cycle = " -> ".join(error.args[1])
            raise LedgerError(f"These indices draw on each other in a cycle: {cycle}. {way_out}") from None

    def __contains__(self, code: object) -> bool:
        return code in self.versions

    def knows(self, code: str) -> bool:
        return code in self.history

    def of(self, code: str, day: date) -> AnyRules:
        """Any index's rules in force on a day. For a day before the base date, its first rules."""
        if code not in self.history:
            hint = choices(code, self.history) if self.history else "import a rulebook or define a preset"
            raise NotFoundError(f"There is no index {code!r}; {hint}")
        history = self.history[code]
        if len(history) == 1:
            return history[0]
        return history[max(bisect_right(history, day, key=lambda rules: rules.date) - 1, 0)]

    def on(self, code: str, day: date) -> IndexRules:
        """Like `of`, for an index that must have members."""
        if isinstance(rules := self.of(code, day), IndexRules):
            return rules
        underneath = [name for name in self.roots(code, day) if name in self]
        way_out = (
            f"Ask this of {listed(underneath, 'or')}, which is underneath it."
            if underneath
            else (f"It rests on {listed(self.roots(code, day))}, whose members are not in the ledger.")
        )
        raise NotFoundError(f"{code} is a derived index, and has no members. {way_out}")

    def roots(self, code: str, day: date) -> list[str]:
        """The indices with members, and the outside benchmarks, that an index rests on. It may be itself."""
        found, waiting = dict[str, None](), [code]
        for name in waiting:
            if name in self.derived:
                waiting += [each for each in self.of(name, day).sources if each not in waiting]
            else:
                found[name] = None
        return list(found)

    def currency(self, code: str) -> str:
        """An index's currency, or "" if it rests on an outside benchmark whose currency is not given."""
        rules = self.of(code, FIRST_DATE)
        while isinstance(rules, DerivedRules):
            source = rules.method.sources[0]
            if rules.method.own_currency or not self.knows(source.of):
                return rules.method.own_currency or source.source_currency or ""
            rules = self.of(source.of, FIRST_DATE)
        return rules.currency

    def source_currency(self, source: Source) -> str:
        return self.currency(source.of) if self.knows(source.of) else source.source_currency or ""

    @cached_property
    def outside_sources(self) -> set[str]:
        """The benchmarks that any index is derived from."""
        names = {name for own in self.derived.values() for rules in own for name in rules.sources}
        return names - self.history.keys()

    def watching_from(self, rules: DerivedRules) -> date:
        """The day from which a derived index must note its sources, to follow these rules from their date."""
        needed = rules.method.history - (rules.date == rules.base_date)
        if len(rules.sources) > 1:
            needed = max(needed, 1)  # a part that is shut on the first day carries its last value
        if not needed:
            return rules.date
        # An index has a level on most weekdays, but an outside benchmark may have only one a month.
        is_daily = all(name in self for name in self.roots(rules.code, rules.date))
        return max(rules.date - timedelta(days=needed * (2 if is_daily else 31) + 31), FIRST_DATE)

    def launch_day(self, code: str) -> date:
        if code not in self._launch_days:
            self._launch_days[code] = WEEKDAYS.on_or_after(self.of(code, FIRST_DATE).base_date)
        return self._launch_days[code]

    @cached_property
    def ends(self) -> dict[str, date]:
        """The last day of each index that has one. An amendment from that day or earlier can change it."""
        found = {}
        for code, history in self.history.items():
            for rules, following in zip(history, [*history[1:], None], strict=True):
                if rules.end_date and (following is None or rules.end_date < following.date):
                    found[code] = rules.end_date
                    break
        return found

    def end_day(self, code: str) -> date:
        return self.ends.get(code, date.max)

    def live_date(self, code: str) -> date | None:
        """The day from which an index's levels are live, as the latest rules that give one have it."""
        return next((rules.live_date for rules in reversed(self.history[code]) if rules.live_date), None)

    def share_policy(self, day: date) -> SharePolicy:
        if len(self.policies) == 1:
            return self.policies[0]
        return self.policies[bisect_right(self.policies, day, key=lambda policy: policy.date) - 1]

    def source_policy(self, day: date) -> SourcePolicy:
        policies = self.source_policies
        return policies[bisect_right(policies, day, key=lambda policy: policy.date) - 1]

    def with_ancestors(self, codes: Iterable[str]) -> set[str]:
        """These indices and their ancestors: every index that must be replayed to calculate them."""
        found = set(codes)
        waiting = list(found)
        for code in waiting:
            waiting += (parents := set(self._parents.get(code, ())) - found)
            found |= parents
        return found

    def with_kin(self, codes: Iterable[str]) -> set[str]:
        """These indices, their ancestors, and every index in the same series as any of them.

        All of these must be replayed to take decisions, because a review looks at the members of its whole
        series.
        """
        found = self.with_ancestors(codes)
        series = {rules.series for code in found for rules in self.versions.get(code, ()) if rules.series}
        kin = {code for name in series for code in self.series[name]}
        return found if kin <= found else self.with_kin(found | kin)

    @cached_property
    def series(self) -> dict[str, list[str]]:
        """The indices that are ever in each series, parents first."""
        found = defaultdict(list)
        for code in self.codes:
            for name in {rules.series for rules in self.versions[code] if rules.series}:
                found[name].append(code)
        return dict(found)


class Calendars:
    """The ledger's calendars of business days, by name."""

    def __init__(self, holidays: Iterable[Holiday]) -> None:
        days = defaultdict(set)
        for holiday in holidays:
            days[holiday.calendar].add(holiday.date)
        self._named = {name: Calendar(frozenset(dates)) for name, dates in days.items()}

    @property
    def names(self) -> Collection[str]:
        return self._named.keys()

    def __getitem__(self, name: str | None) -> Calendar:
        return self._named.get(name or "", WEEKDAYS)


class Rulings:
    """The committee's rulings, arranged for looking up by day and by security."""

    def __init__(self, rulings: Iterable[Ruling]) -> None:
        self._by_security: dict[str, list[Ruling]] = {}
        self._by_day: dict[date, list[Ruling]] = {}
        self._factors: list[Ruling] = []
        # On one day, a ruling for one index comes after, and so overrides, a ruling for all.
        for ruling in sorted(rulings, key=lambda ruling: ruling.key):
            self._by_security.setdefault(ruling.security, []).append(ruling)
            self._by_day.setdefault(WEEKDAYS.on_or_after(ruling.date), []).append(ruling)
            if ruling.ruling == "capping_factor":
                self._factors.append(ruling)

    @cached_property
    def securities(self) -> list[str]:
        """The securities that any ruling names."""
        return [security for security in self._by_security if security]

    @cached_property
    def relisted(self) -> list[str]:
        """The securities that a `new_issue` ruling names."""
        return [
            name for name, own in self._by_security.items() if any(each.ruling == "new_issue" for each in own)
        ]

    def any_starting(self, day: date) -> bool:
        """Whether a ruling takes effect for any index at this open."""
        return day in self._by_day

    def starting(self, index: str, day: date) -> list[Ruling]:
        """The rulings that take effect for an index at this open.

        A ruling on membership that names the index overrides one that is for all indices.
        """
        if day not in self._by_day:
            return []
        rulings = [ruling for ruling in self._by_day[day] if ruling.index in ("", index)]
        own = {ruling.security for ruling in rulings if ruling.index and ruling.ruling in MEMBERSHIP}
        return [
            each
            for each in rulings
            if each.index or each.ruling not in MEMBERSHIP or each.security not in own
        ]

    def latest(self, kinds: Collection[str], index: str, security: str, day: date) -> Ruling | None:
        """The newest ruling of these kinds about a security, or None if there is none or it has expired."""
        for ruling in reversed(self._by_security.get(security, ())):
            if ruling.date <= day and ruling.ruling in kinds and ruling.index in ("", index):
                return ruling if ruling.until is None or day <= ruling.until else None
        return None

    def timed_factors(self, index: str, day: date) -> list[Ruling]:
        """The `capping_factor` rulings in force that have an `until`, oldest first.

        A later ruling with no `until` ends the earlier rulings on the same security.
        """
        found: list[Ruling] = []
        for each in self._factors:
            if each.date <= day and each.index in ("", index):
                if each.until is None:
                    found = [earlier for earlier in found if earlier.security != each.security]
                elif day <= each.until:
                    found.append(each)
        return found

    def bar(self, index: str, security: str, day: date) -> Ruling | None:
        """The ruling that keeps a security out of an index, or None. A later `add` ruling lifts the bar."""
        for ruling in reversed(self._by_security.get(security, ())):
            if ruling.date > day or ruling.index not in ("", index):
                continue
            if ruling.ruling == "add":
                return None
            if ruling.ruling in ("bar", "delete") and (
                day <= ruling.until if ruling.until else ruling.ruling == "bar"
            ):
                return ruling
        return None


class WithholdingRates:
    """Each country's rate of tax on dividends, through time.

    `read` gives the rows in date order. It is called only when a rate is needed, since few ledgers have a net
    return.
    """

    def __init__(self, read: Callable[[], Iterable[Withholding]]) -> None:
        self._read = read

    def percent(self, country: str, day: date) -> Decimal | None:
        history = self._by_country.get(country_key(country), [])
        place = bisect_right(history, day, key=lambda row: row.date)
        return history[place - 1].percent if place else None

    @cached_property
    def _by_country(self) -> dict[str, list[Withholding]]:
        found: dict[str, list[Withholding]] = {}
        for row in self._read():
            found.setdefault(country_key(row.country), []).append(row)
        return found
