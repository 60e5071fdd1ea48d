"""Turning an amendment that the ledger lacks into the facts that would cause it."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from attrs import frozen

from indexledger.tracker import notes
from indexledger.tracker.comparing import is_rounded, marks
from indexledger.tracker.layout import AmendmentRow
from indexledger.tracker.terms import ACTIONS, UndeterminedError, action
from ledger.facts import Action, Fact, FreeFloat, Listing, Ruling, UniverseChange
from ledger.numbers import written
from ledger.reference_data import Rulebooks
from ledger.rulebook import IndexRules
from ledger.rulebook.weights import CAPPING
from projections.market.changes import Terms

# The cell of a securities row that each code changes, and the column that holds its new value.
_DETAILS = {
    "NC": ("name", "name"),
    "SC": ("sedol", "sedol"),
    "CU": ("currency", "currency"),
    "SS": ("subsector", "new_subsector"),
}


@frozen
class Translator:
    """Turns the tracker rows of one open into facts."""

    day: date
    rulebooks: Rulebooks
    listed: Collection[str]

    def facts(self, row: AmendmentRow) -> list[Fact]:
        """The facts that would cause an amendment. Raises `UndeterminedError` if the row says too little."""
        if row.code in ACTIONS:
            return [self._action(row)]
        if row.code in _DETAILS:
            cell, column = _DETAILS[row.code]
            if not getattr(row, column):
                raise UndeterminedError(f"its new {cell} is not filled in")
            return [Listing(self.day, row.security, **{cell: getattr(row, column)})]
        if row.code == "IS":
            return [self._share_change(row)]
        if row.code == "IC":
            return [self._free_float(row)]
        if row.code == "SW":
            return [self._capping(row)]
        if row.code in ("CA", "CD"):
            return self._membership(row)
        raise UndeterminedError("the file has only the former code; record the new one in a securities file")

    def catch_up(self, row: AmendmentRow, held: Terms | None, own_codes: set[str]) -> list[Fact]:
        """The facts that bring a newly added security's shares and free float up to date.

        The ledger's figures may be stale, because tracker files report no changes to non-members.
        """
        prices = {row.previous_price, row.new_price} - {None}
        if len(prices) > 1 and own_codes.isdisjoint(ACTIONS):
            raise UndeterminedError("it joins at an adjusted price; record the action behind that first")
        found: list[Fact] = []
        if row.new_shares and "IS" not in own_codes and not (held and held.shares == row.new_shares):
            found.append(self._share_change(row))
        weight = row.new_investability
        is_held = weight and held and is_rounded(weight, written(held.as_given) * 100, 6)
        if weight and "IC" not in own_codes and not is_held and not self._is_banded(row):
            found.append(self._free_float(row))
        return found

    def _action(self, row: AmendmentRow) -> Action:
        try:
            found = action(row, self.day)
        except UndeterminedError as error:
            raise UndeterminedError(f"{error}; record it in an actions file") from None
        if found.other and found.other not in self.listed:
            raise UndeterminedError(f"{found.other} is not listed; list it in a securities file first")
        return found

    def _share_change(self, row: AmendmentRow) -> Action:
        if not row.new_shares:
            raise UndeterminedError("its new shares in issue are not filled in")
        # A share report would wait for a threshold, but the index has taken this figure already.
        return Action(self.day, row.security, "share_change", shares=row.new_shares)

    def _free_float(self, row: AmendmentRow) -> FreeFloat:
        if row.new_investability is None:
            raise UndeterminedError("its new investability is not filled in")
        if self._is_banded(row):
            raise UndeterminedError("a band does not give the float; record that in a free_float file")
        # The note has the free float unrounded. Use it only if it matches the weight, which a foreign
        # ownership limit may have lowered.
        weight, noted = row.new_investability, notes.free_float_in(row)
        return FreeFloat(self.day, row.security, noted if noted and is_rounded(weight, noted, 6) else weight)

    def _capping(self, row: AmendmentRow) -> Ruling:
        rules, factor = self._index(row), notes.figures_in(row).get(notes.CAPPING_FACTOR)
        if rules.weights_set_by != CAPPING:
            raise _of_own_units(rules)
        if rules.capping:
            raise UndeterminedError(
                f"the rules of {rules.code} decide its capping; a ruling can override them"
            )
        if factor is None:
            raise UndeterminedError("its note gives no capping factor; record a capping_factor ruling")
        return self._ruling("capping_factor", row, value=factor)

    def _membership(self, row: AmendmentRow) -> list[Fact]:
        rules, figures = self._index(row), notes.figures_in(row)
        if not rules.universe:
            raise _of_own_units(rules)
        users = [code for code in self.rulebooks.codes if rules.universe in self._rules(code).sources]
        if rules.review or rules.universe in self.rulebooks:
            raise UndeterminedError(
                f"the rules of {rules.code} decide its members; a ruling can override them"
            )
        if len(users) > 1:
            raise UndeterminedError(
                f"other indices draw on {rules.universe} too; record it in a universes file"
            )
        if notes.ENTRY_PRICE in figures:
            raise UndeterminedError("it comes back at a stated price, which only a suspension's end can give")
        change = "join" if row.code == "CA" else "leave"
        found: list[Fact] = [UniverseChange(self.day, rules.universe, row.security, change)]
        if notes.CAPPING_FACTOR in figures and not rules.capping:
            found.append(self._capping(row))
        if row.code == "CD" and (price := _exit_price(row)) is not None:
            found.append(self._ruling("delete", row, price=price))
        return found

    def _ruling(
        self,
        ruling: str,
        row: AmendmentRow,
        *,
        price: Decimal | None = None,
        value: Decimal | None = None,
    ) -> Ruling:
        reason = f"{row.code} in the tracker file"
        return Ruling(self.day, ruling, reason, self._index(row).code, row.security, price, value)

    def _indices(self, row: AmendmentRow) -> list[IndexRules]:
        return [self._rules(code) for code in self.rulebooks.codes if marks(row.marker, code)]

    def _index(self, row: AmendmentRow) -> IndexRules:
        if len(indices := self._indices(row)) != 1:
            raise UndeterminedError(f"its marker {row.marker!r} is not the code of one index of the ledger")
        return indices[0]

    def _is_banded(self, row: AmendmentRow) -> bool:
        return any(rules.free_float == "banded" for rules in self._indices(row))

    def _rules(self, code: str) -> IndexRules:
        return self.rulebooks.on(code, self.day)


def _of_own_units(rules: IndexRules) -> UndeterminedError:
    if rules.universe:
        return UndeterminedError(f"the rules of {rules.code} decide its units")
    return UndeterminedError(f"{rules.code} is a basket; import that day's whole basket")


def _exit_price(row: AmendmentRow) -> Decimal | None:
    """A deletion's exit price, per share as at the previous close, or None if the row states no such price.

    That basis is used because a tracker file omits a deleted security's corporate actions of the same day.
    """
    noted = notes.figures_in(row).get(notes.EXIT_PRICE)
    if row.new_price is None or (noted is not None and is_rounded(row.new_price, noted, 6)):
        return noted
    return None if row.new_price == row.previous_price else row.new_price
