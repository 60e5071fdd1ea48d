"""An index whose exposure to its source is cut when the source is volatile."""

from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from functools import lru_cache
from itertools import pairwise
from math import fsum, log, sqrt

from attrs import field, frozen

from ledger.derivations.base import Past, Quotes, Reading, growth
from ledger.derivations.financed import Financed
from ledger.descriptions import listed, said_with, says
from ledger.errors import FieldError
from ledger.numbers import plain
from ledger.validators import between, percentage, positive

_DAYS_A_YEAR = 252
_LONGEST_WINDOW = 1000  # days
_SQUARE = "square"  # the quote for the square of the day's logarithmic return
_DIGITS = Context(prec=18)


@frozen(kw_only=True)
class VolatilityTarget(Financed):
    """exposure = target / the source's highest volatility over the windows, up to `max_exposure`."""

    KIND = "volatility_target"

    target: Decimal = field(
        validator=[positive, percentage], metadata=says("It aims at a volatility of {}%.")
    )
    max_exposure: Decimal = field(
        default=Decimal(150),
        validator=[positive, between(0, 10_000)],
        metadata=says("Its exposure is at most {}%."),
    )
    windows: tuple[int, ...] = field(
        default=(20, 60),
        metadata=says(
            "The source's volatility is the highest over {window_words} days, ending {lag:day} before."
        ),
    )
    lag: int = field(default=2, validator=between(0, 60), metadata=said_with("windows"))

    def __attrs_post_init__(self) -> None:
        if not 0 < len(self.windows) <= 10 or not all(0 < each <= _LONGEST_WINDOW for each in self.windows):
            raise FieldError("windows", f"list up to 10 numbers of days, each from 1 to {_LONGEST_WINDOW:,}")

    @property
    def history(self) -> int:
        return max(self.windows) + self.lag

    @property
    def window_words(self) -> str:
        return listed(map(str, self.windows))

    @property
    def words(self) -> str:
        return f"{self.source}, held to a volatility of {plain(self.target)}%"

    def read(self, quotes: Quotes, values: Sequence[float], past: Past | None) -> Mapping[str, float | None]:
        ratio = growth(past.last.values[0], values[0]) if past else 1.0
        return {**super().read(quotes, values, past), _SQUARE: _squared_log(ratio) if ratio else 0.0}

    def exposure(self, past: Past, now: Reading) -> float:
        squares = [each.quotes[_SQUARE] for each in self._lagged(past, now)]
        variance = max(fsum(squares[-days:]) / days for days in self.windows)
        most = float(self.max_exposure) / 100
        return min(most, float(self.target) / (100 * sqrt(_DAYS_A_YEAR * variance))) if variance else most

    def holders_exposure(self, past: Past, now: Reading) -> float:
        risks = self._volatilities(past, now)
        return min([float(self.max_exposure) / 100, *(float(self.target) / risk for risk in risks if risk)])

    def why_exposed(self, past: Past, now: Reading) -> str:
        risks = zip(self._volatilities(past, now), self.windows, strict=True)
        each = listed(f"{risk:.2f}% over {days} days" for risk, days in risks)
        return f"its volatility to {self._lagged(past, now)[-1].day} was {each}"

    def _volatilities(self, past: Past, now: Reading) -> list[float]:
        closes = [each.values[0] for each in self._lagged(past, now)]
        squares = [log(after / before) ** 2 if before and after else 0 for before, after in pairwise(closes)]
        return [100 * sqrt(sum(squares[-days:]) * _DAYS_A_YEAR / days) for days in self.windows]

    def _lagged(self, past: Past, now: Reading) -> Sequence[Reading]:
        """The readings up to that of `lag` days before `now`."""
        return [*past.recent, now][: len(past.recent) + 1 - self.lag]


@lru_cache(maxsize=256)  # several indices often have one source
def _squared_log(ratio: float) -> float:
    """The logarithm is `decimal`'s, since the last bit of `math.log` differs between machines."""
    logarithm = float(_DIGITS.ln(Decimal(ratio)))
    return logarithm * logarithm
