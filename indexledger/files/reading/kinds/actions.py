"""Reading actions, and telling the time of a `resume` from the other uses of a column headed `time`."""

from collections.abc import Sequence
from itertools import chain, islice

from attrs import evolve

from indexledger.files.reading import limits
from indexledger.files.reading.cells.parsing import is_blank
from indexledger.files.reading.columns import CellType, Column, squeezed
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.kinds.base import Tables, Values
from indexledger.files.reading.kinds.records import Records
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places
from ledger.actions import ALIASES, ActionKind
from ledger.facts import CLOCK, keyword

_TIME = Column("time", CellType.TEXT, required=False, is_lax=True)


class Actions(Records):
    """Reads a table of actions.

    Its column `time` may hold the dates, or the moment at which a vendor sent each row. So the column is
    read as times of resumption only if an option says so, or if it has times of day for halts alone.
    """

    _has_times = False

    @property
    def columns(self) -> Sequence[Column]:
        return [*super().columns, *[_TIME] * self._has_times]

    def takes(self, name: str) -> bool:
        return squeezed(name) == _TIME.name or super().takes(name)

    def extract(self) -> Tables:
        if _TIME.name in self.header.words and "action" in self.places:
            self._has_times = self.header.added_as(_TIME.name) is not None or self._times_fit()
        return super().extract()

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        if _TIME.name in values:
            rows = zip(values["action"], values[_TIME.name], strict=True)
            times = [time if _kind(str(action)) == ActionKind.RESUME else None for action, time in rows]
            if times != values[_TIME.name]:
                self.report.note("read the time of each resume, and ignored that of other actions")
            values = values | {_TIME.name: times}
        return super().convert(body, places, values)

    def _times_fit(self) -> bool:
        timed = self._timed_rows()
        resumptions = [time for kind, time in timed if kind == ActionKind.RESUME]
        are_halts = all(kind in (ActionKind.SUSPEND, ActionKind.RESUME) for kind, _ in timed)
        if are_halts and any(map(CLOCK.fullmatch, resumptions)):
            return True
        place = self.header.words.index(_TIME.name)
        if resumptions and place != self.places.get("date"):
            heading = self.header.headings[place]
            why = "it has no plain time of day, such as 14:30" if are_halts else "other actions fill it too"
            self.report.reading.warnings.append(
                f"{self.report.source}: {heading} was not read as the time at which trading resumed, since "
                f'{why}. If it is that time, give `ReadOptions(column="time={_TIME.name}")`'
            )
        return False

    def _timed_rows(self) -> list[tuple[str, str]]:
        """The kind of action and the time of each row that has a time. The table's rows are not used up."""
        header = self.header
        rows = list(islice(self.table.rows, limits.CELLS // header.width))
        self.table = evolve(self.table, rows=chain(rows, self.table.rows))
        time_at, action_at = header.words.index(_TIME.name), header.origin(self.places["action"])
        timed = []
        for _, cells in rows:
            texts = [*map(trimmed, cells), *[""] * header.width]
            if not is_blank(texts[time_at], _TIME):
                action = action_at if isinstance(action_at, str) else texts[action_at]
                timed.append((_kind(action), texts[time_at]))
        return timed


def _kind(action: str) -> str:
    return ALIASES.get(keyword(action), keyword(action))
