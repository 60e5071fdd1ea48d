"""The lines of a fund's holdings that are its cash. They are kept if the ledger lists that cash."""

import re
from collections.abc import Collection, Sequence

from attrs import evolve, frozen

from indexledger.files.reading.grid import Cell, trimmed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Header, Places

# Not collateral, forwards or money market funds, whose lines may have a currency's code for an id too.
CASH_MARK = re.compile(r"cash( (and|&) (?!collateral).*)?", re.IGNORECASE)


@frozen
class CashLines:
    """Finds the rows that a column marks as cash, and whose security is cash in the ledger."""

    names: Collection[str]  # the ids and tickers of the ledger's cash
    place: int  # of the column of securities

    def spared_in(self, header: Header) -> Header:
        """The header, with filters that let these rows through."""
        if not isinstance(at := header.origin(self.place), int):
            return header

        def spares(cells: Sequence[Cell], mark: str) -> bool:
            return self._is_cash(cells[at], mark)

        return evolve(header, conditions=[each._replace(spares=spares) for each in header.conditions])

    def keep(self, body: Body, places: Places, marks: Sequence[int], filters: Sequence[int]) -> set[int]:
        """Report the rows that the columns at `marks` or `filters` show to be cash, and give their positions.

        A layout's filter is for a vendor that prices cash in its own way, such as for each 100, so the close
        of a row that the filter spared is read as 1.
        """
        spared = self._rows(body, filters)
        if spared and (at := places.get("close")) is not None:
            body.put(at, ["1" if row in spared else cell for row, cell in enumerate(body.cells[at])])
        rows = spared | self._rows(body, marks)
        for name in sorted({trimmed(body.cells[self.place][row]) for row in rows}):
            body.grid.report.note(f"kept the line of {name}, which the ledger lists as cash, at a price of 1")
        return rows

    def _rows(self, body: Body, places: Sequence[int]) -> set[int]:
        return {
            row
            for at in (places if self.names else ())
            for row, (security, mark) in enumerate(zip(body.cells[self.place], body.cells[at], strict=True))
            if self._is_cash(security, trimmed(mark))
        }

    def _is_cash(self, security: Cell, mark: str) -> bool:
        return trimmed(security) in self.names and bool(CASH_MARK.fullmatch(mark))
