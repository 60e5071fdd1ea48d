"""Checking a derived index's rules against its sources, as they are recorded."""

from collections.abc import Iterator
from typing import cast

from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.days import WEEKDAYS
from ledger.derivations.base import Source
from ledger.descriptions import listed
from ledger.errors import Problem
from ledger.facts import Benchmark
from ledger.reference_data import Rulebooks
from ledger.rulebook import AnyRules, DerivedRules, IndexRules
from ledger.validators import choices
from ledger.view import LedgerView


def refuse_impossible_sources(work: UnitOfWork, recorded: list[Sourced]) -> None:
    """Add a problem for each fault of a recorded rulebook, and of each derived index that rests on one."""
    rulebooks = work.batch.view().rulebooks
    changed = {cast(AnyRules, each.row).code: each for each in recorded}
    for code in rulebooks.published if rulebooks.derived else ():
        causes = [
            changed[name] for name in (code, *sorted(rulebooks.with_ancestors([code]))) if name in changed
        ]
        faults = (
            (fault for rules in rulebooks.history[code] for fault in _faults(rules, rulebooks))
            if causes
            else ()
        )
        work.problems += [
            Problem(f"{code}: {each}", causes[0].source, causes[0].line) for each in dict.fromkeys(faults)
        ]


def _faults(rules: AnyRules, rulebooks: Rulebooks) -> Iterator[str]:
    if isinstance(rules, IndexRules):
        for name in rulebooks.derived.keys() & rules.sources:
            yield f"{name} is a derived index, and has no members to draw on; name an index that has"
        return
    method = rules.method
    for source in method.sources:
        yield from _source_faults(rules, source, rulebooks)
    currencies = {each.of: rulebooks.source_currency(each) for each in method.sources}
    if len(set(currencies.values())) > 1:
        each_in = listed(
            f"{name} is in {currency or 'no stated currency'}" for name, currency in currencies.items()
        )
        way_out = (
            'convert a part with kind = "currency" first'
            if all(currencies.values())
            else "give each outside part its source_currency"
        )
        yield f"its parts must be in one currency, but {each_in}; {way_out}"
    elif (method.own_currency or currencies[method.sources[0].of]) != rulebooks.currency(rules.code):
        yield f"an amendment cannot move it out of {rulebooks.currency(rules.code)}; use a new code"
    if rules.date == rules.base_date and not WEEKDAYS.is_open(rules.date):
        yield f"its base date is a {rules.date:%A}; the next that would do is {WEEKDAYS.after(rules.date)}"


def _source_faults(rules: DerivedRules, source: Source, rulebooks: Rulebooks) -> Iterator[str]:
    name, method = source.of, rules.method
    if source.figure != "level" and name not in rulebooks:
        yield f"only an index with members has a figure, and {name} is not one; remove figure"
    if method.own_currency and not rulebooks.source_currency(source):
        yield f"the currency of {name} is not known; if it is an outside benchmark, give its source_currency"
    if name in rulebooks.derived and method.NEEDS_WEIGHTS:
        yield (
            f"a {method.KIND} index needs the currencies of its source's members, and {name} is derived; "
            f"derive it from {listed(rulebooks.roots(name, rules.date), 'or')}, and the other from this one"
        )
    if not rulebooks.knows(name):
        return
    if source.source_currency not in (None, rulebooks.currency(name)):
        yield f"{name} is not in {source.source_currency}; remove source_currency"
    if rules.date < (first := rulebooks.launch_day(name)):
        yield f"it starts on {rules.date}, before {name}; the earliest date that would do is {first}"
    if source.figure == "net_return" and name in rulebooks:
        days = (max(each.date, rules.date) for each in rulebooks.versions[name])
        for day in (day for day in days if rulebooks.of(rules.code, day) is rules):
            if not rulebooks.on(name, day).net_return:
                yield f"{name} has no net return on {day}; give it net_return = true, or change the figure"


def doubts_of_sources(view: LedgerView, recorded: list[Sourced]) -> Iterator[str]:
    """Warnings of what would stop these derived indices, or spoil them. Later facts may yet cure it."""
    for rules in (each.row for each in recorded if isinstance(each.row, DerivedRules)):
        # Imported late, so that an ordinary import loads no engine.
        from indexledger.checks.derived_days import doubt_of_rate
        from projections.derived.errors import Troubles

        for name in dict.fromkeys([*rules.sources, *rules.method.rates]):
            is_index = name in rules.sources and view.rulebooks.knows(name)
            if not (is_index or view.benchmark_days(name)):
                others = set(view.rulebooks.published) - {rules.code} if name in rules.sources else ()
                hint = f" If an index is meant, {choices(name, others)}" if others else ""
                yield f"{rules.code}: there is no benchmark {name} yet; import it before closing.{hint}"
        for name in rules.method.rates:
            values = [row.value for row in view.history(Benchmark, name) if row.benchmark == name]
            if values and (doubt := doubt_of_rate(values[-1])):
                yield f"{rules.code}: {name} does not look like an interest rate. {doubt}"
        if why := Troubles(view).bad_start(rules):
            yield f"{why} Until that is mended, no index can be closed past that day."
