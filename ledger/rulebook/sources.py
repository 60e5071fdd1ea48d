"""The `[sources]` table: whose corporate actions to believe."""

from attrs import field, frozen

from ledger.errors import FieldError
from ledger.facts import Fact
from ledger.validators import between


@frozen
class SourcePolicy(Fact):
    """The `[sources]` table. It applies to all indices, for the events with ex-dates from `date` on."""

    KIND = "source_policy"
    KEY = ("date",)

    precedence: tuple[str, ...] = ()  # the sources' names, with the most trusted first
    confirm: int | None = field(default=None, validator=between(1, 20))  # how many should announce an event

    def __attrs_post_init__(self) -> None:
        names = [name.casefold() for name in self.precedence]
        for name in self.precedence:
            if not name or name != name.strip():
                raise FieldError("precedence", f"{name!r} is not a source's name; remove it, or its spaces")
            if names.count(name.casefold()) > 1:
                raise FieldError("precedence", f"names {name} twice; remove one")
            if name.casefold() == "desk":
                raise FieldError("precedence", "the desk's own rows always come first; remove desk")
