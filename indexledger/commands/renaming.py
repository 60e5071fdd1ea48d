"""Recording the new names that messages give, as ordinary rows of securities."""

from datetime import date
from typing import cast

from attrs import evolve

from indexledger.commands.recording import Sourced, record_rows, retract_rows
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.reading.messages.mapping import NAME
from ledger.errors import place_words
from ledger.events import MessageReceived
from ledger.facts import Listing

_Key = tuple[date, str]


class Renaming:
    """Gathers an import's changes of name. A row's other cells are kept, and so is a name given elsewhere."""

    def __init__(self, work: UnitOfWork) -> None:
        self._work = work
        self._standing = {(row.date, row.security): row for row in work.batch.view().listings}
        self._listed_on = {security: day for day, security in sorted(self._standing, reverse=True)}
        self._changed: dict[_Key, Sourced] = {}

    def change(self, was: MessageReceived | None, now: MessageReceived, file: str, line: int) -> None:
        """Take back any name that an event's earlier message gave, and give the one that it now has."""
        for key, name in _named(was):
            if self._row(key).name == name and self._follows_listing(key):
                self._changed[key] = Sourced(evolve(self._row(key), name=None), file, line)
        for key, name in _named(now):
            if self._row(key).name is None and self._follows_listing(key):
                self._changed[key] = Sourced(evolve(self._row(key), name=name), file, line)
            elif self._row(key).name != name:
                words = f"the ledger has its own name for {key[1]} on {key[0]}, so {name} was not recorded"
                self._work.warnings.append(f"{place_words(file, line)}: {words}")

    def record(self) -> None:
        filled = {key: each for key, each in self._changed.items() if each.row != Listing(*key)}
        record_rows(self._work, Listing, filled.values())
        if emptied := sorted((self._changed.keys() - filled.keys()) & self._standing.keys()):
            retract_rows(self._work, Listing, [(key, *self._changed[key][1:]) for key in emptied])

    def _row(self, key: _Key) -> Listing:
        if key in self._changed:
            return cast(Listing, self._changed[key].row)
        return self._standing.get(key) or Listing(*key)

    def _follows_listing(self, key: _Key) -> bool:
        return key[0] > self._listed_on.get(key[1], date.max)


def _named(message: MessageReceived | None) -> list[tuple[_Key, str]]:
    if message and (terms := message.terms) and terms.action == NAME and terms.day:
        return [((terms.day, message.security), terms.name)]
    return []
