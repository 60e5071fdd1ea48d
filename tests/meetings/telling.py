"""Telling a ledger a meeting: its files, and the closes, corrections and approvals between them."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from indexledger import LedgerError
from tests.meetings.families import BASKET, EXCHANGE, MIRROR, as_toml
from tests.memory import under_four_eyes

REASON = "Told"


class Import(NamedTuple):
    files: dict  # kind: text
    options: dict
    approved: date | None = None  # the day that is closed first, if its approval waits


class Desk:
    """Runs the commands, and notes each as a person would type it."""

    def __init__(self, books, market):
        self.books, self.market, self.commands = books, market, []
        self.author, self.approver, self._waiting = books, None, {}

    def tell(self):
        """Gives the receipt of the last close, or of one that stopped."""
        market, (first, later) = self.market, _imports(self.market)
        self._send(first[0])
        if market.four_eyes:
            self.author, self.approver = under_four_eyes(self.books)
            for name in ("ana", "ben"):
                self._note(f"signer {name} --public-key {self.books.folder / name}.pub")
            self._note("four-eyes on")
        for each in first[1:]:
            self._send(each)
            self._approve(market.base)
        for day in sorted({*later, *market.redecided, market.last}):
            self._note(f"close --through {day}")
            if (receipt := self.author.publish(through=day)).stopped:
                break
            for each in later[day]:
                self._send(each)
            self._approve(day)
            if day in market.redecided:
                self._note("restate --redecide --reason " + REASON)
                self._wait(self.author.restate(redecide=True, reason=REASON), None)
                self._approve(day)
        return receipt

    def _send(self, sent):
        folder = self.books.write(**sent.files)
        flags = " --retract" * sent.options.get("retract", False)
        flags += f" --from {sent.options['from_date']}" if "from_date" in sent.options else ""
        self._note(f"import {folder}{flags} --reason {REASON}")
        self._wait(self.author.import_files(folder, reason=REASON, **sent.options), sent)

    def _wait(self, receipt, sent):
        if receipt.batch and receipt.proposed:
            self._waiting[receipt.batch] = sent

    def _approve(self, closed):
        """The newest first. One that another has overtaken is rejected, and proposed afresh."""
        while due := [
            n for n, sent in self._waiting.items() if not sent or (sent.approved or closed) <= closed
        ]:
            batch, sent = due[-1], self._waiting.pop(due[-1])
            try:
                self.approver.approve(batch)
                self._note(f"approve {batch}", "ben")
            except LedgerError as refusal:
                if "overtaken" not in str(refusal) or self.books.log()[-1].batch == batch:
                    raise
                self._note(f"reject {batch}")
                self.author.reject(batch)
                self._send(sent)

    def _note(self, command, signer="ana"):
        self.commands.append(command + f" --key {self.books.folder / signer}" * bool(self.approver))


def _imports(market):
    """Those before any close, and the later ones by the day that is closed first."""
    rows, later = defaultdict(list), defaultdict(list)
    for kind, key, row in ((kind, *item) for kind, each in market.rows.items() for item in each.items()):
        if (kind, key) not in market.versions:
            rows[kind].append(row)
        for closed, cells, approved in market.versions.get((kind, key), ()):
            if closed:
                later[closed].append(Import(_files({kind: [row | cells]}), {}, approved))
            else:
                rows[kind].append(row | cells)

    calendars = {_calendar(market, day): market.differences(day) for day in [market.base, *market.amendments]}
    for day in sorted({*market.holidays, *market.mistaken_days, *market.other_calendars}):
        for name, differences in (calendars | {EXCHANGE: set()}).items():
            row, is_holiday = (
                {"date": day, "calendar": name},
                (day in market.holidays) != (day in differences),
            )
            is_mistaken = day in market.mistaken_days and day not in differences
            rows["holidays"] += [row] * (is_holiday != is_mistaken)
            if is_mistaken:
                options = {} if is_holiday else {"retract": True}
                later[market.mistaken_days[day]].append(Import(_files({"holidays": [row]}), options))

    first = [Import(_files(rows) | {"rulebook": _rulebook(market, market.base)}, {})]
    for day in sorted(market.amendments):
        is_new = market.weighting(MIRROR, day) == "basket" and market.changes_weighting(MIRROR, day)
        baskets = [
            row | {"index": MIRROR} for row in market.facts("baskets", index=BASKET) if row["date"] >= day
        ]
        files = _files({"baskets": baskets * is_new}) | {"rulebook": _rulebook(market, day)}
        first.append(Import(files, {"from_date": day}))
    return first, later


def _calendar(market, day):
    return "-".join([EXCHANGE, *(f"{each:%m%d}" for each in sorted(market.differences(day)))])


def _rulebook(market, day):
    rules = market.rules_on(day)
    return as_toml({code: each | {"calendar": _calendar(market, day)} for code, each in rules.items()})


def _files(rows_by_kind):
    files = {}
    for kind, rows in rows_by_kind.items():
        if columns := list(dict.fromkeys(column for row in rows for column in row)):
            lines = [[_cell(row.get(column, "")) for column in columns] for row in rows]
            files[kind] = "".join(",".join(line) + "\n" for line in [columns, *lines])
    return files


def _cell(value):
    return f"{value:.12f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
