"""Sorting the rows of tracker files into three groups: already known, new facts, and skipped."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from attrs import Factory, asdict, define, evolve

from indexledger.commands.recording import UNCHANGED, Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.tracker.build_rows import amendment_row, amendment_rows
from indexledger.tracker.comparing import Identifiers, gaps, is_rounded, marks
from indexledger.tracker.layout import AmendmentRow, DividendRow, Tracker, TrackerRow
from indexledger.tracker.notes import LATER_CLOSE, figures_in
from indexledger.tracker.terms import ACTIONS, UndeterminedError, spun_off
from indexledger.tracker.to_facts import Translator
from ledger.days import WEEKDAYS
from ledger.errors import FieldError
from ledger.facts import NEW, Action, Dividend, Fact, Listing
from ledger.identity import Key
from ledger.numbers import written
from ledger.view import LedgerView
from projections.index.amendments import Amendment, Position
from projections.index.day import ReplayDay
from projections.market.changes import Terms
from projections.market.endings import MERGED

_AMENDMENTS = "amendments"  # the receipt's label for amendments that the ledger already has
_NEARBY = timedelta(days=5)
_OF_THE_INDEX = ("CA", "CD", "SW")  # the other codes are about the security, whichever index holds it
_SUBDIVIDING = ("RI", "CI", "SB", "CN")
# Amendment codes that count as the same action. One provider's bonus issue is another's split, and one
# provider's spin-off is another's capital repayment.
_SORTS = {"CI": "SB", "CN": "SB", "CX": "CP"}
_EFFECT = (
    "code",
    "note",
    "name",
    "currency",
    "new_subsector",
    "new_price",
    "new_shares",
    "new_investability",
)


@define
class Intake:
    """Goes through the rows of tracker files, and collects the facts that the ledger lacks."""

    work: UnitOfWork
    view: LedgerView
    ids: Identifiers
    restated: Mapping[Dividend, Decimal]  # what a file would give for a recorded dividend on the old shares
    _subdivided: set[tuple[date, str]] = Factory(set)  # the opens at which any file subdivides a security
    _found: dict[tuple[type[Fact], Key], list[Sourced]] = Factory(dict)
    _amended: set[str] = Factory(set)  # securities with new facts that the replay has not applied

    def rows(self, record: type[Fact]) -> list[Sourced]:
        return [each for (kind, _), rows in self._found.items() if kind is record for each in rows]

    def identified(self, file: Tracker) -> Tracker:
        """A file with its securities named by the ledger's ids. Rows for unknown securities are dropped."""
        codes = " ".join(dict.fromkeys(row.index for row in file.indices))
        amendments = [
            evolve(row, security=security, marker=row.marker or codes)
            for row in file.amendments
            if (security := self._security(file, row))
        ]
        dividends = [
            evolve(row, security=security, day=row.day or file.day)
            for row in file.dividends
            if (security := self._security(file, row))
        ]
        self._subdivided |= {(file.day, row.security) for row in amendments if row.code in _SUBDIVIDING}
        return evolve(file, amendments=amendments, dividends=dividends)

    def take_amendments(self, file: Tracker, today: ReplayDay) -> None:
        own = _own_amendments(today, [row.index for row in file.indices])
        last = {(row.security, row.code): row for row in file.amendments}
        children = {child for row in file.amendments if (child := spun_off(row))}
        for row in file.amendments:
            held = own.get(row.security, [])
            if self._is_known(file, row, held):
                continue
            if row.code == "CX" and row.security in children and not spun_off(row):
                continue  # its parent's row has the terms
            if row.code in ("IS", "IC") and row is not last[row.security, row.code]:
                continue  # each row gives the new total, so only the day's last row matters
            if doubt := _doubt(row, file, today):
                self._leave(file, row, f"{doubt}; record it in an actions file", differs=True)
                continue
            try:
                if row.code in ("CA", "CD") and {(row.security, "CA"), (row.security, "CD")} <= last.keys():
                    raise UndeterminedError("it leaves and joins at one open, which no single fact does")
                codes = {each.code for each in held} | ({"CX"} if row.security in children else set())
                facts = self._facts(row, today, codes)
            except (UndeterminedError, FieldError) as error:
                self._leave(file, row, str(error))
                continue
            self._amended.add(row.security)
            for fact in facts:
                self._add(fact, file, row, today)

    def take_dividends(self, file: Tracker) -> None:
        given: dict[tuple[str, date], list[DividendRow]] = {}
        for row in dict.fromkeys(file.dividends):
            given.setdefault((row.security, WEEKDAYS.on_or_after(row.day or file.day)), []).append(row)
        held: dict[tuple[str, date], list[Dividend]] = {}
        for day in {day for _, day in given}:
            for each in self.view.facts(Dividend, WEEKDAYS.before(day), day):
                if WEEKDAYS.on_or_after(each.date) == day:
                    held.setdefault((each.security, day), []).append(each)
        for key, rows in given.items():
            self._take_payouts(file, rows, held.get(key, []))

    def _security(self, file: Tracker, row: AmendmentRow | DividendRow) -> str | None:
        security = self.ids.find(row)
        if security and self.ids.listed[security][0].date <= file.day:
            return security
        self._leave(
            file, row, "the ledger does not list it on that day; record it in a securities file first"
        )
        return None

    def _is_known(self, file: Tracker, row: AmendmentRow, own: list[AmendmentRow]) -> bool:
        """Whether the ledger already makes an amendment of the same sort as `row` on that day.

        If so, the row must not become a new fact, or the change would apply twice.
        """
        alike = [
            each
            for each in own
            if _SORTS.get(each.code, each.code) == _SORTS.get(row.code, row.code)
            and (row.code not in _OF_THE_INDEX or marks(row.marker, each.marker))
        ]
        effect = AmendmentRow(**{name: getattr(row, name) for name in _EFFECT})
        if any(not any(gaps(effect, each)) for each in alike):
            self.work.count(_AMENDMENTS, UNCHANGED, 1)
        elif alike:
            self._leave(file, row, "the ledger has one for that day with other figures", differs=True)
        return bool(alike)

    def _facts(self, row: AmendmentRow, today: ReplayDay, own_codes: set[str]) -> list[Fact]:
        translator = Translator(today.date, self.view.rulebooks, self.ids.listed)
        facts = translator.facts(row)
        if row.code == "CA":
            terms = today.market.terms(today.market.register.slots[row.security])
            facts += translator.catch_up(row, None if row.security in self._amended else terms, own_codes)
        return facts

    def _add(self, fact: Fact, file: Tracker, row: AmendmentRow, today: ReplayDay) -> None:
        if isinstance(fact, Listing):
            # A security has one listing row a day, so merge this change into any other row for that day.
            earlier = [each.row for each in self._found.pop((Listing, fact.key), [])]
            earlier += [each for each in today.events.of(Listing) if each.key == fact.key]
            filled = {name: value for name, value in asdict(fact).items() if value is not None}
            fact = evolve(earlier[0], **filled) if earlier else fact
        elif isinstance(fact, Action):
            if rival := self._rival(fact):
                self._leave(file, row, f"the ledger has a {rival.action} of it on {rival.date}", differs=True)
                return
            # A file's terms are always for the new shares. Say so wherever `check` would otherwise ask.
            own = [each for each in file.amendments if each.security == row.security]
            if row.code in _SUBDIVIDING and sum(each.code in _SUBDIVIDING for each in own) > 1:
                fact = evolve(fact, basis=NEW)
        self._keep(fact, file, row)

    def _rival(self, action: Action) -> Action | None:
        """A recorded action on a nearby date that is probably the same as `action`, or None.

        A `share_change` always gives None, because it states a total and so is harmless to repeat.
        """
        near = self.view.facts(Action, action.date - _NEARBY, action.date + _NEARBY)
        same = [each for each in near if each.occasion[1:] == action.occasion[1:]]
        return (
            None
            if action in [_as_in_a_file(each) for each in same] or action.action == "share_change"
            else next(iter(same), None)
        )

    def _take_payouts(self, file: Tracker, rows: list[DividendRow], held: list[Dividend]) -> None:
        """Compare one security's dividend rows at one open with the recorded dividends in `held`.

        A row with the same amount as a recorded dividend is a repeat, whatever its code. Any other row is
        kept as a new or corrected dividend, or is skipped with a warning.
        """
        new = []
        for row in sorted(rows, key=lambda row: all(each.code != row.code for each in held)):
            if same := [each for each in held if self._is_same_payout(row, each)]:
                held.remove(next((each for each in same if each.code == row.code), same[0]))
                self.work.count(Dividend.KIND, UNCHANGED, 1)
            else:
                new.append(row)
        for row in new:
            code = row.code or "M"
            corrected = next((each for each in held if each.code == code), None)
            if held and not corrected:
                self._leave(file, row, "the ledger has another dividend for that day", differs=True)
            elif row.day and row.amount:
                day = corrected.date if corrected else row.day
                dividend = Dividend(day, row.security, row.amount, code, row.currency or None, row.note)
                reference = corrected.reference if corrected else ""
                basis = NEW if (day, row.security) in self._subdivided else ""
                self._keep(evolve(dividend, reference=reference, basis=basis), file, row)

    def _is_same_payout(self, row: DividendRow, held: Dividend) -> bool:
        # A weekend's dividend is in the currency of its own date, whatever changes on Monday.
        own = (self.ids.currency(held.security, day) for day in (held.date, WEEKDAYS.on_or_after(held.date)))
        currency = held.currency or next(filter(None, own), "")
        amount = self.restated.get(held, held.amount)
        return bool(row.amount and is_rounded(row.amount, amount, 6)) and row.currency in ("", currency)

    def _keep(self, fact: Fact, file: Tracker, row: TrackerRow) -> None:
        self._found.setdefault((type(fact), fact.key), []).append(Sourced(fact, file.source, row.line))

    def _leave(
        self, file: Tracker, row: AmendmentRow | DividendRow, why: str, *, differs: bool = False
    ) -> None:
        what = "dividend" if isinstance(row, DividendRow) else row.code
        text = f"{file.source}, line {row.line}: the {what} of {self.ids.name(row)} was not recorded: {why}"
        if differs:
            self.work.warnings.append(f"{text}; see `reconcile()`")
        else:
            self.work.notes.append(text)


def _as_in_a_file(row: Action) -> Action:
    return evolve(row, reference="", basis="" if row.basis == NEW else row.basis)


def _doubt(row: AmendmentRow, file: Tracker, today: ReplayDay) -> str | None:
    """Why taking a row at face value would give a wrong level, or None if it would not."""
    if row.code == "CA" and row.note.startswith(MERGED):
        return "the file lacks the terms of its merger"
    if row.code not in ACTIONS:
        return None
    slot = today.market.register.slots[row.security]
    closes = [block.closes[block.numbers == slot] for block in today.events.prices if block.day < today.date]
    latest = next((written(each.item()) for each in reversed(closes) if len(each)), None)
    own = [each for each in file.amendments if each.security == row.security]
    before = next((each.previous_price for each in own if each.previous_price), None)
    if any(LATER_CLOSE in figures_in(each) for each in own) or (
        latest and before and not is_rounded(before, latest, 6)
    ):
        return "it may have come before a weekend's close, and the file does not give its date"
    return None


def _own_amendments(today: ReplayDay, codes: list[str]) -> dict[str, list[AmendmentRow]]:
    """By security, the amendments that the ledger itself makes at today's open.

    They are the amendments to the indices in `codes`, and the market's changes to every security.
    """
    rows = [
        row for code in codes if code in today.index_days for row in amendment_rows(today.index_days[code])
    ]
    for slot, kind, note, cause, before, after, _ in today.opening.changes:
        change = Amendment(slot, kind, note, cause, _position(before), _position(after))
        rows.append(amendment_row(today.market, change))
    found: dict[str, list[AmendmentRow]] = {}
    for row in rows:
        found.setdefault(row.security, []).append(row)
    return found


def _position(terms: Terms) -> Position:
    return Position(
        terms.price, terms.currency, terms.shares, terms.as_given, factor=1.0, units=0.0, value=0.0
    )
