"""The valid values of well-known ratings, to catch typing errors. Other measures may have any value."""

from functools import lru_cache

from ledger.errors import FieldError
from ledger.numbers import as_number, plain
from ledger.validators import choices

_SCALES = {
    "environmental": (1, 5),
    "esg": (0, 5),
    "high_exposure_score": (0, 5),
    "nuclear_indicators_missed": (0, 1000),
    "formula_indicators_missed": (0, 1000),
    "eo_revenue": (0, 100),
    "eo_capital": (0, 100),
    # A division can earn more than the whole company does, or make a loss.
    "eo_ebitda": (-1000, 1000),
}
_WORDS = {
    "ftse4good_criteria": ("pass", "fail"),
    "excluded_activity": ("none", "tobacco", "weapons"),
    "controversy": ("none", "watchlist", "extreme", "remedied"),
    "eo_sector": ("renewable", "efficiency", "water", "pollution", "waste", "support"),
}


def rating_value(text: str) -> str:
    """A rating's value in a standard spelling, so that `5.0` is the same as `5`, and `Pass` as `pass`."""
    return _spelling(text)


@lru_cache(maxsize=4096)
def _spelling(text: str) -> str:
    number = as_number(text)
    return text.lower() if number is None else plain(number)


@lru_cache(maxsize=4096)
def check_rating(measure: str, value: str) -> None:
    if measure in _WORDS and value not in _WORDS[measure]:
        raise FieldError("value", f"not a value of {measure}; {choices(value, _WORDS[measure])}")
    if measure in _SCALES:
        low, high = _SCALES[measure]
        number = as_number(value)
        if number is None or not low <= number <= high:
            raise FieldError("value", f"{measure} is a number from {low} to {high}")
