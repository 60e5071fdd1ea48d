"""Matching each new row to the recorded fact that it repeats, corrects, moves or withdraws."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from operator import attrgetter
from typing import cast

from attrs import evolve

from indexledger.commands.recording import (
    UNCHANGED,
    Sourced,
    append_rows,
    conflict,
    need_reason,
    not_recorded,
    record_rows,
    retract_rows,
)
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.fact_cells import differences, key_words
from ledger.columns import cells, column
from ledger.effective_rows import StandingFact, StandingFacts
from ledger.errors import Problem, place_words
from ledger.events import CORRECTED, RECORDED, RETRACTED, FactsRecorded, announced_topics, fact_topics
from ledger.facts import CANCELLED, Announced, Fact, VendorEvent
from ledger.identity import Key, agree, reference_of, with_cells, with_key
from ledger.source_view import has_sources
from ledger.view import LedgerView

_LOOKED_UP_SINGLY = 20
_POSTPONEMENT = timedelta(days=25)  # under a month, since some dividends are monthly
_LIKE_CANCELLED = ("canc", "withdr", "delet", "void", "rescind", "lapse")


class KnownFacts:
    """The recorded facts that some keys could refer to: those with the same dates or the same references."""

    def __init__(self, view: LedgerView, record: type[Fact], keys: Sequence[Key]) -> None:
        self._view, self._record, self._identity = view, record, record.IDENTITY
        wanted = set(map(self._identity.reference, keys))
        if self._identity.has_reference and "" in wanted:  # the event may have moved to another date
            unnamed = (key for key in keys if not self._identity.reference(key))
            wanted.update(reference_of(row) for key in unnamed for row in self.was_withdrawn(key))
        wanted.discard("")
        searches = sorted(wanted) if len(wanted) <= _LOOKED_UP_SINGLY else [None]
        days = {cast(date, key[0]) for key in keys}
        for rows in (rows for text in searches for rows in view.by_date(record, date.min, date.max, text)):
            days.update(day for day, name in cells(rows, "date", "reference") if name in wanted)
        entries = view.entries(fact_topics(record.KIND), min(days), max(days)) if days else []
        self.standing = StandingFacts(
            record, (each for each in entries if cast(FactsRecorded, each.event).day in days)
        )
        # Each value is a list, because release 0.2.0 could leave one reference in effect on two dates.
        self.by_reference: dict[str, list[StandingFact]] = {}
        for fact in self.standing:
            if name := reference_of(fact.row):
                self.by_reference.setdefault(name, []).append(fact)

    def meant_by(self, key: Key, terms: Fact | None = None) -> list[StandingFact]:
        """The recorded facts that a key could refer to.

        A key with a reference can match two facts: the action or dividend with that reference on another
        date, and one with no reference on the key's own date.
        """
        named = self.by_reference.get(self._identity.reference(key), [])
        return list(dict.fromkeys([*self.standing.meant_by(key, terms), *named]))

    def was_withdrawn(self, key: Key) -> list[Fact]:
        """The retracted rows that could have been the fact that this key names."""
        names = self._identity.occasion(key), self._identity.reference(key)
        retracted = (each for name in names for each in self._retracted.get(name, ()))
        return [each for each in retracted if self._identity.may_be_one(key, each.key)]

    @cached_property
    def _retracted(self) -> dict[Key | str, list[Fact]]:
        """All the retracted rows of this kind, indexed both by `Fact.occasion` and by reference."""
        found: dict[Key | str, list[Fact]] = {}
        for entry in self._view.entries(fact_topics(self._record.KIND, changes=(RETRACTED,))):
            for row in cast(FactsRecorded, entry.event).rows:
                found.setdefault(row.occasion, []).append(row)
                if name := reference_of(row):
                    found.setdefault(name, []).append(row)
        return found


def record_facts(work: UnitOfWork, record: type[Fact], rows: list[Sourced]) -> list[Sourced]:
    """Record rows of one kind, and return those that the ledger did not already hold."""
    if record.IDENTITY.is_the_key or not rows or _need_no_matching(work.recorded, record, rows):
        return record_rows(work, record, rows)
    rows = _one_for_each_fact(work, list(_as_first_read(work, rows)))
    known = KnownFacts(work.recorded, record, [each.row.key for each in rows])
    matches = list(_matches(work, known, rows))
    withdrawn: dict[StandingFact, Sourced] = {}
    renamed: dict[Fact, Sourced] = {}  # keyed by the recorded row, which had no reference
    others: list[Sourced] = []
    unheard_of: list[Sourced] = []  # cancellations of events that this source never announced
    for each, facts in matches:
        row = each.row
        kept = (
            None if _is_cancelled(row) else next((f for f in facts if f in known.standing.at(row.key)), None)
        )
        withdrawn |= {fact: each for fact in facts if fact is not kept}
        if _is_cancelled(row):
            is_news = not facts and not known.was_withdrawn(row.key) and _may_dispute(work, row)
            unheard_of += [each] * is_news
            work.count(record.KIND, UNCHANGED, not (facts or is_news))
            continue
        row = evolve(cast(Announced, row), status="") if getattr(row, "status", "") else row
        if kept and reference_of(row) and not reference_of(kept.row):
            renamed[kept.row] = each._replace(row=row)
        else:
            others.append(each._replace(row=with_key(row, kept.row.key) if kept else row))
    _withdraw(work, withdrawn)
    if unheard_of:
        row, source, line = unheard_of[0]
        need_reason(work, RETRACTED, len(unheard_of), key_words(row), "", source, line)
        append_rows(work, RETRACTED, unheard_of)
    _warn_of_twins(work, record, [each for each, facts in matches if not facts], rows)
    return _give_references(work, renamed) + record_rows(work, record, others)


def retract_facts(work: UnitOfWork, record: type[Fact], keys: list[tuple[Key, str, int]]) -> list[Sourced]:
    """Retract the facts that some keys name. Each key comes with its source and line, for messages."""
    if record.IDENTITY.is_the_key:
        return retract_rows(work, record, keys)
    known = KnownFacts(work.recorded, record, [key for key, _, _ in keys])
    found: dict[StandingFact, Sourced] = {}
    for key, source, line in keys:
        facts = known.meant_by(key)
        if len(facts) > 1 and not record.IDENTITY.reference(key):
            work.problems.append(_ambiguous([reference_of(fact.row) for fact in facts], source, line))
        elif not facts and known.was_withdrawn(key):
            work.count(record.KIND, UNCHANGED, 1)
        elif not facts:
            may_be_announced = issubclass(record, VendorEvent) and has_sources(work.batch.before)
            advice = ", and that `ReadOptions.source` names the source that announced it" * may_be_announced
            what = " ".join(str(part) for part in key if part)
            work.problems.append(not_recorded(what, source, line, advice))
        for fact in facts:
            found[fact] = Sourced(fact.row, source, line)
            if fact not in known.standing.at(key):
                work.warnings.append(
                    f"{place_words(source, line)}: its reference names {key_words(fact.row)}, "
                    "which this withdraws"
                )
    _withdraw(work, found)
    return list(found.values())


def _withdraw(work: UnitOfWork, facts: dict[StandingFact, Sourced]) -> None:
    """Retract every stored row of these facts. Otherwise an older row of a fact would be in effect again.

    Each fact comes with the row that withdraws it. A cancellation leaves its status on the retracted rows,
    because it disagrees with another source that still has the event.
    """
    if not facts:
        return
    fact, first = next(iter(facts.items()))
    need_reason(work, RETRACTED, len(facts), key_words(fact.row), "", first.source, first.line)
    rows = [
        each._replace(row=_cancelled_by(each.row, origin.row))
        for fact, each in facts.items()
        for origin in fact.stored.values()
    ]
    append_rows(work, RETRACTED, rows)
    work.count(fact.row.KIND, RETRACTED, len(facts) - len(rows))  # the receipt counts each fact once


def _cancelled_by(news: Fact, stored: Fact) -> Fact:
    if not _is_cancelled(news):
        return stored
    return with_cells(stored, status=CANCELLED, sent=cast(Announced, news).sent)


def _may_dispute(work: UnitOfWork, row: Fact) -> bool:
    """Whether a cancellation that withdraws nothing must be kept, since another source may have the event."""
    near = row.date - _POSTPONEMENT, row.date + _POSTPONEMENT
    security = cast(Announced, row).security
    view = work.batch.view()
    return security in view.securities and bool(
        work.source or view.entries(announced_topics(row.KIND), *near, mentioning=security)
    )


def _need_no_matching(view: LedgerView, record: type[Fact], rows: list[Sourced]) -> bool:
    """Whether these rows can be matched to recorded facts by their keys alone.

    They can if their keys have only one spelling, no row has a reference or status, and no fact recorded for
    their days has a reference.
    """
    if record.IDENTITY.spellings or any(map(any, map(attrgetter("row.reference", "row.status"), rows))):
        return False
    days = [each.row.date for each in rows]
    entries = view.entries(fact_topics(record.KIND), min(days), max(days))
    return not any(any(column(cast(FactsRecorded, each.event).rows, "reference")) for each in entries)


def _is_cancelled(row: Fact) -> bool:
    return isinstance(row, VendorEvent) and row.is_cancelled


def _one_for_each_fact(work: UnitOfWork, rows: list[Sourced]) -> list[Sourced]:
    """The rows without repeats. Two rows that give one fact different values are reported as a problem."""
    seen: dict[Key | str, Sourced] = {}
    for each in rows:
        row = each.row
        first = seen.setdefault(reference_of(row) or row.occasion, each)
        if first is each:
            continue
        is_repeat = row.occasion == first.row.occasion and with_key(row, first.row.key) == first.row
        if not is_repeat or _is_cancelled(row) != _is_cancelled(first.row):
            what = f"the reference {reference_of(row)}" if reference_of(row) else key_words(row)
            work.problems.append(conflict(what, each.source, each.line, first.source, first.line))
    return list(seen.values())


def _matches(
    work: UnitOfWork, known: KnownFacts, rows: list[Sourced]
) -> Iterator[tuple[Sourced, list[StandingFact]]]:
    """Pair each row with the recorded facts that it refers to.

    No fact is paired with two rows, and the order of the rows does not affect the result.
    """
    claims: dict[StandingFact, Sourced] = {}
    named: dict[Key, list[Sourced]] = {}
    given = {reference_of(each.row) for each in rows}

    def precedence(each: Sourced) -> tuple[bool, bool, Key]:
        # If two rows with references match a recorded event that has none, the row with the same terms as
        # that event goes first, and so is paired with it.
        held = (fact.row for fact in known.standing.at(each.row.key))
        is_alike = any(not reference_of(row) and agree(each.row, row) for row in held)
        return not reference_of(each.row), not is_alike, each.row.key

    for each in sorted(rows, key=precedence):
        row = each.row
        facts = known.meant_by(row.key, row)
        if reference_of(row):
            facts = [fact for fact in facts if fact not in claims]
            named.setdefault(row.occasion, []).append(each)
        elif not facts and (name := _outdated_copy_of(known, row, given)):
            work.count(row.KIND, UNCHANGED, 1)
            if name not in given:
                work.warnings.append(
                    f"{place_words(each.source, each.line)}: this repeats {name} as it was before it "
                    "moved, and was not recorded. If it is another event, give it a reference"
                )
            continue
        elif rivals := [*named.get(row.occasion, ()), *(claims[fact] for fact in facts if fact in claims)]:
            # Another row is about the same event, and decides its terms. This row has no reference, so it may
            # only repeat that row's terms or the recorded terms.
            corrected = [fact for fact in facts if fact in claims and _is_live_on(claims[fact].row, row)]
            others = [
                *(rival.row for rival in rivals),
                *(fact.row for fact in facts if fact not in corrected),
            ]
            if any(_repeats(row, other) for other in others):
                work.count(row.KIND, UNCHANGED, 1)
            else:
                problem = conflict(key_words(row), each.source, each.line, rivals[0].source, rivals[0].line)
                work.problems.append(evolve(problem, message=f"{problem.message}, or give each a reference"))
            continue
        elif len(references := _candidates(known, row, facts)) > 1:
            work.problems.append(_ambiguous(references, each.source, each.line))
            continue
        claims |= dict.fromkeys(facts, each)
        if isinstance(row, VendorEvent):
            _question(work, known, each, facts)
        yield each, facts


def _outdated_copy_of(known: KnownFacts, row: Fact, given: set[str]) -> str:
    """If `row` is an outdated copy of an action or dividend, that event's reference. Otherwise "".

    The event once had the row's date and terms. It has since moved to another date, or its reference is in
    `given`, the references of this import.
    """
    alike = (reference_of(each) for each in known.was_withdrawn(row.key) if agree(each, row))
    return next((name for name in alike if name and (name in given or name in known.by_reference)), "")


def _is_live_on(row: Fact, other: Fact) -> bool:
    return row.occasion == other.occasion and not _is_cancelled(row)


def _repeats(row: Fact, other: Fact) -> bool:
    return row.occasion == other.occasion and _is_cancelled(row) == _is_cancelled(other) and agree(row, other)


def _candidates(known: KnownFacts, row: Fact, facts: list[StandingFact]) -> set[str]:
    """The references of the events that a row with no reference could be about.

    Unless the row repeats the event now on its date, it could be an old row of an event that has since moved.
    """
    references = {reference_of(each.row) for each in facts}
    if any(references) and (_is_cancelled(row) or not any(agree(row, each.row) for each in facts)):
        references |= set(map(reference_of, known.was_withdrawn(row.key))) - {""}
    return references


def _ambiguous(references: Iterable[str], source: str, line: int) -> Problem:
    names = " or ".join(sorted(references))
    return Problem(f"this may be the event {names}; give its reference, or a new one", source, line)


def _question(work: UnitOfWork, known: KnownFacts, each: Sourced, facts: list[StandingFact]) -> None:
    """Warn of an action or dividend row with a suspect effect, such as a cancellation that matches nothing.

    A row that would bring back a withdrawn event is refused unless the batch has a reason.
    """
    row, doubts = cast(Announced, each.row), []
    for was in (cast(Announced, fact.row) for fact in facts):
        if was.security != row.security:
            doubts.append(
                f"{row.reference} was {key_words(was)}, which this withdraws; is the reference used twice?"
            )
    if row.is_cancelled and not facts and (others := known.standing.at(row.key)):
        doubts.append(f"this cancels nothing, and {key_words(others[0].row)} stands; check the reference")
    if not row.is_cancelled and row.status.startswith(_LIKE_CANCELLED):
        doubts.append(f"the status {row.status} leaves the event live; only cancelled withdraws one")
    # An old file, imported again, must not bring back what a newer one cancelled or moved.
    is_new = not (row.is_cancelled or (row.reference in known.by_reference if row.reference else facts))
    withdrawn = map(reference_of, known.was_withdrawn(row.key) if is_new else ())
    if name := next(filter(None, withdrawn), ""):
        what = f"{name} was withdrawn" + f" from {row.date}" * (not row.reference)
        if not work.batch.reason:
            message = f"{what}, and this would reinstate it. If that is meant, say why with `reason=`"
            work.problems.append(Problem(message, each.source, each.line))
        elif not row.reference:
            doubts.append(f"{what}, and this records it there again. If it was moved, both will apply")
    work.warnings += (f"{place_words(each.source, each.line)}: {doubt}" for doubt in doubts)


def _give_references(work: UnitOfWork, renamed: dict[Fact, Sourced]) -> list[Sourced]:
    """Add references to events that were recorded without one. Return the rows whose terms change too.

    Adding a reference is not a correction, even on a closed day.
    """
    corrected = {was: each for was, each in renamed.items() if with_key(each.row, was.key) != was}
    append_rows(work, RECORDED, [each for was, each in renamed.items() if was not in corrected])
    if corrected:
        was, first = next(iter(corrected.items()))
        detail = " to ".join(differences(was, first.row))
        need_reason(work, CORRECTED, len(corrected), key_words(was), detail, first.source, first.line)
        append_rows(work, CORRECTED, list(corrected.values()))
    return list(corrected.values())


def _warn_of_twins(work: UnitOfWork, record: type[Fact], new: list[Sourced], rows: list[Sourced]) -> None:
    """Warn if a row with a new reference looks like an event recorded on a nearby date with no reference.

    The ledger cannot tell whether the two are the same action or dividend, so both will apply.
    """
    new = [each for each in new if reference_of(each.row) and not _is_cancelled(each.row)]
    if not new:
        return
    days, in_file = [each.row.date for each in new], {each.row.occasion for each in rows}
    unnamed: dict[Key, list[Fact]] = {}
    for held in work.recorded.facts(record, min(days) - _POSTPONEMENT, max(days) + _POSTPONEMENT):
        if not reference_of(held) and held.occasion not in in_file:
            unnamed.setdefault(held.occasion[1:], []).append(held)
    for row, source, line in new:
        for twin in unnamed.get(row.occasion[1:], ()):
            if abs(twin.date - row.date) <= _POSTPONEMENT and with_key(row, twin.key) == twin:
                work.warnings.append(
                    f"{place_words(source, line)}: {key_words(twin)} has the same terms and no reference, "
                    "so both will apply. If they are one event, retract that row"
                )


def _as_first_read(work: UnitOfWork, rows: list[Sourced]) -> Iterator[Sourced]:
    """Drop the references and statuses from the rows of a file that the first release already imported.

    That release ignored those columns, and importing the same file again must change nothing.
    """
    view, earlier = work.recorded, set()
    if view.last_outdated_batch:
        headers = view.at(view.last_outdated_batch).headers()
        digests = {source.sha256 for header in headers if header.edition == 1 for source in header.sources}
        earlier = {source.name for source in work.batch.sources if source.sha256 in digests}
    for each in rows:
        # A sheet's source starts with its workbook's name.
        is_old = any(each.source.startswith(name) for name in earlier)
        yield each._replace(row=each.row.as_read_by(1)) if is_old else each
