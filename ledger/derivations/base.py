"""The base class of the kinds of derived index, with what they are given and what they return."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import ClassVar, NamedTuple, Protocol

from attrs import field, frozen
from attrs.converters import optional

from ledger.currencies import currency_code
from ledger.descriptions import said_with, says, spaced
from ledger.publications import VARIANTS
from ledger.validators import identifier, one_of

DERIVATIONS: dict[str, type["Derivation"]] = {}


class Reading(NamedTuple):
    """What a derived index noted at the close of one of its days."""

    day: date
    values: tuple[float, ...]  # each source's figure, unrounded
    quotes: dict[str, float]  # whatever else its kind reads, by name; one that was missing is left out
    level: float = 0.0  # its own level; 0 before its base date, and until that day's is calculated

    def quote(self, name: str) -> float:
        try:
            return self.quotes[name]
        except KeyError:
            raise MissingQuoteError(name, self.day) from None


class MissingQuoteError(Exception):
    """A formula needs a quote that the ledger did not have on a day. Its name is a kind and a subject."""

    def __init__(self, name: str, day: date) -> None:
        super().__init__(name, day)
        self.kind, _, self.subject = name.partition(" ")
        self.day = day


class Past(NamedTuple):
    """A derived index's readings before the day that is being calculated."""

    recent: Sequence[Reading]  # oldest first, and as many as `Derivation.history` asks for
    reset: Reading  # that of the last reset, or of the base date
    before_reset: Reading  # that of the day before, or again that of the base date

    @property
    def last(self) -> Reading:
        return self.recent[-1]


class Quotes(Protocol):
    """What a kind may read at a close, besides its sources' figures. A missing quote is None."""

    @property
    def day(self) -> date: ...

    def rate(self, benchmark: str) -> float | None:
        """The latest interest rate, in percent a year."""

    def spot(self, currency: str, per: str) -> float | None:
        """Units of `currency` for one unit of `per`."""

    def forward(self, currency: str, per: str) -> float | None:
        """The one-month forward rate, in the same units."""

    def currency(self, source: "Source") -> str: ...

    def weights(self, source: "Source") -> Mapping[str, float]:
        """The fraction of a source's value that is priced in each major currency."""

    def month_end(self, source: "Source") -> date:
        """The source's last business day of this month."""


class Position(NamedTuple):
    """One thing that a holder of the index has through a day. It gains amount × (now - was) index points."""

    cause: str  # source, currency, financing, fee or hedge
    subject: str
    amount: float  # units of a source, cash, or an amount of currency sold forward
    was: float  # the worth of one unit of the amount at the previous close
    now: float
    rate: float = 1.0  # converts `was` and `now` to the index's currency

    @property
    def gain(self) -> float:
        return self.amount * (self.now - self.was) * self.rate


@frozen(kw_only=True)
class Source:
    """A figure that an index is derived from."""

    of: str = field(validator=identifier, metadata=says("It is calculated from {source}."))
    figure: str = field(default="level", validator=one_of(*VARIANTS), metadata=said_with("of"))
    source_currency: str | None = field(
        default=None, converter=optional(currency_code), metadata=says("{of} is in {}.")
    )

    @property
    def source(self) -> str:
        """The source in words, such as "the net return of WORLD"."""
        return f"the {spaced(self.figure)} of {self.of}"


class Derivation(ABC):
    """A kind of derived index. Its fields are its settings, which are keys of the `[[derived]]` table."""

    __slots__ = ()

    KIND: ClassVar[str]
    NEEDS_WEIGHTS: ClassVar[bool] = False  # whether it reads `Quotes.weights`, which a derived source lacks

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        if "KIND" in vars(cls):
            DERIVATIONS[cls.KIND] = cls

    @property
    def sources(self) -> Sequence[Source]:
        """What it is derived from. A kind that has one source inherits the settings of `Source`."""
        assert isinstance(self, Source)
        return (self,)

    @property
    def rates(self) -> Sequence[str]:
        """The names of the interest rates that it reads."""
        return ()

    @property
    def own_currency(self) -> str | None:
        """The index's currency, or None if that is its source's."""
        return None

    @property
    def terms(self) -> object:
        """The settings whose amendment starts the method afresh, from the previous close."""
        return self

    @property
    def history(self) -> int:
        """How many readings it needs before it can calculate a day, that of the base date included."""
        return 1

    @property
    @abstractmethod
    def words(self) -> str:
        """What the index is, to follow "It is"."""

    def read(self, quotes: Quotes, values: Sequence[float], past: Past | None) -> Mapping[str, float | None]:
        """The quotes to note at a close. The proof checks those that are named in these ways:

        "rate SOFR" is an interest rate. "spot JPY" and "forward JPY" are yen for one unit of the index's
        currency. "spot" alone is the index's currency for one unit of its source's.
        """
        return {}

    def why_exposed(self, past: Past, now: Reading) -> str:
        """What set the day's exposure, for `explain`, if the rulebook does not fix it."""
        return ""

    def resets(self, previous: date, day: date) -> bool:
        """Whether there was a reset at the close of `previous`, given that the index's next day is `day`."""
        return False

    @abstractmethod
    def level(self, past: Past, now: Reading) -> float:
        """The formula: the index's level at the close of `now`."""

    @abstractmethod
    def holdings(self, past: Past, now: Reading) -> Iterable[Position]:
        """What a holder has from the previous close to `now`. It proves the formula, so must not use it."""


def growth(earlier: float, later: float) -> float:
    """A source's ratio between two closes. A source that has fallen to zero no longer moves."""
    return later / earlier if earlier else 1.0


def units_worth(source: Source, worth: float, price: float, was: float, now: float) -> Position:
    """A holding of a source that was bought for `worth` at `price`."""
    return Position("source", source.of, worth / price if price else 0.0, was, now)
