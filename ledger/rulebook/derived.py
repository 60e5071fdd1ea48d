"""The rules of a derived index, which is calculated from other levels and has no members."""

import datetime
from decimal import Decimal

from attrs import field, frozen

from ledger.derivations import Derivation
from ledger.descriptions import said_with, says
from ledger.errors import FieldError
from ledger.facts import Fact
from ledger.rulebook.life import Policy, check_life, end_date_setting, live_date_setting, policy_setting
from ledger.rulebook.operation import Tolerances, check_names, decimals_setting
from ledger.validators import identifier, in_date_range, positive


@frozen
class DerivedRules(Fact):
    """A `[[derived]]` table: one index's rules from `date`, which is its base date or an amendment's date."""

    KIND = "derived"
    KEY = ("date", "code")

    code: str = field(validator=identifier, metadata=said_with("name"))
    name: str = field(metadata=says("{} ({code}) is a derived index, with no members of its own."))
    base_date: datetime.date = field(validator=in_date_range, metadata=says("It starts at the close of {}."))
    base_value: Decimal = field(validator=positive, metadata=says("Its first level is {:number}."))
    # In the TOML file, `kind` names this setting's class, whose own settings are keys of the same table.
    method: Derivation = field(metadata=says(heading="Calculation"))
    decimals: int | None = decimals_setting()
    tolerance: Tolerances | None = field(default=None, metadata=says(heading="Publication"))
    live_date: datetime.date | None = live_date_setting()
    end_date: datetime.date | None = end_date_setting()
    policy: Policy | None = policy_setting()

    def __attrs_post_init__(self) -> None:
        check_names(self)
        check_life(self)
        for name in ("priced_percent", "member_move_percent"):
            if getattr(self.tolerance, name, None):
                raise FieldError(f"tolerance.{name}", "concerns members; set it on the index underneath")

    @property
    def sources(self) -> tuple[str, ...]:
        """The indices and outside benchmarks that it is derived from."""
        return tuple(each.of for each in self.method.sources)
