"""Converting between exact numbers (terms, thresholds, share counts) and floats (prices, levels)."""

from decimal import ROUND_HALF_UP, Context, Decimal, InvalidOperation
from fractions import Fraction

# Wide enough that a product of a price, a rate, a share count and two factors is never rounded.
EXACT = Context(prec=120)
_WIDE = Context(prec=330)  # for every digit of the largest float

MAX_SHARES = 10**15  # below 2**53, so that float64 holds every count exactly


def written(number: float) -> Decimal:
    """The decimal that a float was read from: 0.1, not 0.1000000000000000055."""
    return Decimal(repr(float(number)))


def exact(number: float) -> Fraction:
    """The decimal that a float was read from, as a fraction: 0.1 gives exactly 1/10."""
    return Fraction(*written(number).as_integer_ratio())


def half_up(number: float, decimals: int) -> float:
    """A float rounded half up from its shortest decimal form, so that 2.675 becomes 2.68."""
    return float(written(number).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE))


def whole_shares(shares: Fraction, times: int = 1) -> int:
    """`shares` × `times`, rounded to a whole number with halves rounded up."""
    return (2 * times * shares.numerator + shares.denominator) // (2 * shares.denominator)


def plain(number: Decimal | int) -> str:
    """A number as text, with no exponent and no trailing zeros."""
    return f"{Decimal(number).normalize(EXACT):f}"


def as_number(text: str) -> Decimal | None:
    """A rating's value as a number, or None if it is a word."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 30 else None
