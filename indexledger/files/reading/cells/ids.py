"""The ways in which vendors spell one security's id: BRK.B or BRK-B, VOD or VOD.L, 700 or 0700."""

import re
from collections.abc import Iterable
from functools import lru_cache

from indexledger.files.reading.columns import squeezed

_MARKET = re.compile(r"^[A-Z]{2,8}:(?=\w)|( [A-Z]{2})? equity$|[.: -][A-Z]{1,4}$", re.IGNORECASE)


def near_ids(name: str, known: Iterable[str]) -> list[str]:
    """The known ids that differ from `name` only by case, punctuation, leading zeros or a market's code.

    Those that are the same with the market's code left in come first.
    """
    whole, stem = _forms(name)
    found = [each for each in known if {whole, stem}.intersection(_forms(each))]
    return sorted(found, key=lambda each: (_forms(each)[0] != whole, each))


@lru_cache(maxsize=50_000)
def _forms(name: str) -> tuple[str, str]:
    whole, stem = (squeezed(each).lstrip("0") for each in (name, _MARKET.sub("", name, count=1)))
    return whole or name, stem or name
