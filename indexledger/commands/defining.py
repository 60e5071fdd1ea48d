"""Recording rulebooks: new indices, amendments from a date, corrections and retractions."""

from collections.abc import Collection, Iterator
from datetime import UTC, date, datetime
from typing import cast

from attrs import evolve

from indexledger.commands.derived_validation import refuse_impossible_sources
from indexledger.commands.index_life import settle_lives
from indexledger.commands.recording import UNCHANGED, Sourced, append_rows, record_rows, retract_rows
from indexledger.commands.rulebook_advice import refuse_impossible_rules
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.names import file_prefix, folded
from indexledger.files.presets import preset_names
from indexledger.files.rulebooks import Rulebook
from indexledger.queries.amendments import Amendment
from indexledger.records.checks import SHORT_NOTICE
from ledger.days import FIRST_DATE
from ledger.decisions import DecisionsSuperseded
from ledger.errors import NotFoundError, Problem
from ledger.events import CORRECTED, RETRACTED
from ledger.facts import Fact
from ledger.identity import with_cells
from ledger.reference_data import Rulebooks
from ledger.rulebook import AnyRules, DerivedRules, IndexRules, SharePolicy
from ledger.validators import choices
from ledger.view import LedgerView


def record_rulebooks(work: UnitOfWork, books: list[Rulebook], from_date: date | None) -> list[Sourced]:
    view = work.batch.before
    new, changed = [], []
    for each in _indices(books):
        rules = cast(AnyRules, each.row)
        if not view.rulebooks.knows(rules.code):
            new.append(each)
            _refuse_a_name_in_use(work, each)
        elif type(view.rulebooks.of(rules.code, FIRST_DATE)) is not type(rules):
            message = f"{rules.code} cannot change between [[index]] and [[derived]]; use a new code"
            work.problems.append(Problem(message, each.source, each.line))
        elif from_date is not None:
            changed += _amendment(work, each, from_date)
        else:
            changed += _correction(work, each)
    # A new index is never late: `close` calculates the days that it has missed.
    recorded = []
    for record in (IndexRules, DerivedRules):
        recorded += record_rows(
            work, record, [each for each in new if type(each.row) is record], may_be_late=False
        )
        recorded += record_rows(work, record, [each for each in changed if type(each.row) is record])
    for policy, own in _policies(books, from_date).items():
        news = [each for each in own if _is_news(view, each.row)]
        # Whether a change of precedence reaches a closed day depends on the golden copy, and not on its date.
        record_rows(work, policy, news, may_be_late=policy is SharePolicy)
    if not work.problems:
        _refuse_shared_file_names(work, recorded, work.batch.view().rulebooks)  # also refuses a cycle
        refuse_impossible_rules(work, recorded)
        refuse_impossible_sources(work, recorded)
        if recorded:
            settle_lives(work, recorded[0].source)
        work.warnings += _short_notices(work, [cast(AnyRules, each.row) for each in changed])
    return recorded


def retract_rulebooks(work: UnitOfWork, books: list[Rulebook], from_date: date | None) -> None:
    """Retract the amendments dated `from_date`. With no date, retract the indices themselves."""
    rulebooks = work.batch.before.rulebooks
    for record in (IndexRules, DerivedRules):
        keys = []
        for row, source, line in (each for each in _indices(books) if type(each.row) is record):
            code = cast(AnyRules, row).code
            days = [from_date] if from_date else [rules.date for rules in rulebooks.history.get(code, [row])]
            keys += [((day, code), source, line) for day in days]
        retract_rows(work, record, keys)
    for policy, own in _policies(books, from_date).items():
        # A policy that repeated the policy in force was never recorded, so it cannot be retracted.
        recorded = {each.key for each in work.batch.before.facts(policy)}
        retract_rows(
            work, policy, [(row.key, source, line) for row, source, line in own if row.key in recorded]
        )
    left = work.batch.view().rulebooks
    if gone := tuple(sorted(set(rulebooks.published) - set(left.published))):
        for code in left.published:
            if parents := [name for rules in left.history[code] for name in rules.sources if name in gone]:
                work.problems.append(
                    Problem(f"{code} draws on {parents[0]}; retract it too", books[0].source)
                )
        work.batch.append([DecisionsSuperseded(FIRST_DATE, gone)])
    if books and not work.problems:
        settle_lives(work, books[0].source)


def select_indices(book: Rulebook, only: Collection[str]) -> None:
    """Cut a rulebook down to the indices in `only`, and any of their parents that it defines."""
    for code in only:
        if code not in book.lines:
            raise NotFoundError(f"{book.source} has no index {code!r}; {choices(code, book.lines)}")
    wanted = Rulebooks(book.indices).with_ancestors(only)
    book.indices = [rules for rules in book.indices if rules.code in wanted]


def _indices(books: list[Rulebook]) -> list[Sourced]:
    return [Sourced(rules, book.source, book.lines[rules.code]) for book in books for rules in book.indices]


def _policies(books: list[Rulebook], from_date: date | None) -> dict[type[Fact], list[Sourced]]:
    """The `[shares]` and `[sources]` tables of these rulebooks, by kind."""
    found: dict[type[Fact], list[Sourced]] = {}
    for book in books:
        for policy in filter(None, (book.shares, book.sources)):
            dated = with_cells(policy, date=from_date or FIRST_DATE)
            found.setdefault(type(policy), []).append(Sourced(dated, book.source, 1))
    return found


def _short_notices(work: UnitOfWork, changed: list[AnyRules]) -> Iterator[str]:
    books, today = work.batch.before.rulebooks, datetime.now(UTC).date()
    for rules in changed:
        was = books.of(rules.code, rules.date)
        if rules.date == rules.base_date:  # a correction of the first rules needs notice only of an end
            was = with_cells(rules, end_date=was.end_date)
        for day, words in Amendment(was, rules, today).short_notices():
            yield f"{day} {rules.code} {SHORT_NOTICE}: {words}"


def _with_base(rules: AnyRules, first: AnyRules, day: date) -> AnyRules:
    names = ("base_date", "base_value", "base_divisor", "currency")
    base = {name: getattr(first, name) for name in names if hasattr(first, name)}
    return evolve(rules, date=day, **base)


def _amendment(work: UnitOfWork, each: Sourced, day: date) -> list[Sourced]:
    rules = cast(AnyRules, each.row)
    current = work.batch.before.rulebooks.of(rules.code, day)
    amended = _with_base(evolve(rules, live_date=rules.live_date or current.live_date), current, day)
    if day <= current.base_date:
        problem = (
            f"`from_date=` must be after the base date of {rules.code}, {current.base_date}; or leave it out"
        )
    elif (
        isinstance(rules, IndexRules)
        and isinstance(current, IndexRules)
        and rules.currency != current.currency
    ):
        problem = f"an amendment cannot move {rules.code} out of {current.currency}; use a new code"
    elif evolve(current, date=day) == amended:
        work.count(rules.KIND, UNCHANGED, 1)
        return []
    else:
        return [each._replace(row=amended)]
    work.problems.append(Problem(problem, each.source, each.line))
    return []


def _correction(work: UnitOfWork, each: Sourced) -> list[Sourced]:
    rules = cast(AnyRules, each.row)
    first, *amendments = versions = work.batch.before.rulebooks.history[rules.code]
    if same := [version for version in versions if evolve(version, date=rules.date) == rules]:
        work.count(rules.KIND, UNCHANGED, 1)
        if same[0] is not first:
            work.notes.append(
                f"These are the rules of {rules.code} from {same[0].date}. To have them from its base date, "
                f'first withdraw that amendment with `retract=True` `from_date="{same[0].date}"`.'
            )
        return []
    if not work.batch.reason:
        message = (
            f"{rules.code} is already defined, with other rules. To amend it from a date, give `from_date=`; "
            "to correct it from its base date, say why with `reason=`"
        )
        work.problems.append(Problem(message, each.source, each.line))
        return []
    if rules.base_date != first.base_date:
        return _move_base_date(work, each, first)
    return [each, *(each._replace(row=_with_base(later, rules, later.date)) for later in amendments)]


def _move_base_date(work: UnitOfWork, each: Sourced, first: AnyRules) -> list[Sourced]:
    before = work.batch.before
    launch, _ = before.launches.get(first.code, (None, 0))
    if (launch and not launch.skipped) or len(before.rulebooks.history[first.code]) > 1:
        message = (
            f"{first.code} has run from {first.base_date}. To start it on another day, "
            "use a new code, or `retract=True` it first"
        )
        work.problems.append(Problem(message, each.source, each.line))
        return []
    append_rows(work, RETRACTED, [each._replace(row=first)])
    append_rows(work, CORRECTED, [each])
    if launch:
        work.batch.append([DecisionsSuperseded(FIRST_DATE, (first.code,))])
    return []


def _refuse_a_name_in_use(work: UnitOfWork, each: Sourced) -> None:
    view, code = work.batch.before, cast(AnyRules, each.row).code
    if code in preset_names():
        work.problems.append(
            Problem(f"{code} is the name of a preset; give the index another code", each.source, each.line)
        )
    for other, versions in view.rulebooks.history.items():
        if any(code in rules.sources for rules in versions):
            launch, _ = view.launches.get(other, (None, 0))
            if launch and not launch.skipped:
                what = "a plain universe" if other in view.rulebooks else "an outside benchmark"
                message = f"{other} has been running on {what} named {code}; give this index another code"
                work.problems.append(Problem(message, each.source, each.line))


def _refuse_shared_file_names(work: UnitOfWork, recorded: list[Sourced], rulebooks: Rulebooks) -> None:
    """Refuse two indices whose files would have the same name.

    Only a clash that this batch creates is refused, so an older ledger with a clash can still be amended.
    """
    before = work.batch.before.rulebooks
    by_code: dict[str, list[str]] = {}
    by_prefix: dict[str, set[str]] = {}
    for code in rulebooks.published:
        by_code.setdefault(folded(code), []).append(code)
    for code, versions in rulebooks.versions.items():
        for version in versions:
            by_prefix.setdefault(folded(file_prefix(version)), set()).add(code)
    for row, source, line in recorded:
        rules = cast(AnyRules, row)
        code, prefix = rules.code, folded(file_prefix(rules)) if isinstance(rules, IndexRules) else None
        if not before.knows(code) and (twins := [each for each in by_code[folded(code)] if each != code]):
            message = (
                f"{code} and {twins[0]} differ only in case, so their files would replace each other on "
                "Windows and macOS; give this index another code"
            )
        elif (
            prefix
            and prefix not in (folded(file_prefix(each)) for each in before.versions.get(code, ()))
            and (others := by_prefix[prefix] - {code})
        ):
            message = (
                f"the tracker files of {code} and {min(others)} would have the same names; "
                "give one of them another tracker_prefix"
            )
        else:
            continue
        work.problems.append(Problem(message, source, line))


def _is_news(view: LedgerView, policy: Fact) -> bool:
    recorded = view.facts(type(policy))
    in_force = [type(policy)(FIRST_DATE), *(each for each in recorded if each.date <= policy.date)][-1]
    # An undated policy may be a copy of any earlier one, since `rulebook` prints them without a date.
    amended = recorded if policy.date == FIRST_DATE else []
    return all(with_cells(each, date=policy.date) != policy for each in [in_force, *amended])
