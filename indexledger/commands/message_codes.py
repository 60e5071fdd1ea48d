"""Finding the security that a message names by its ISIN, SEDOL or CUSIP."""

import re
from collections.abc import Sequence
from datetime import date

from indexledger.commands.security_codes import Directory
from ledger.facts import Listing

_AROUND_A_NATIONAL_CODE = re.compile(r"(?:US|CA)(\w{9})\d|(?:GB|IE)00(\w{7})\d")


class MessageCodes:
    """Knows every code that a security has ever had, since an event often changes them. Tickers are none."""

    def __init__(self, listings: Sequence[Listing], directory: Directory) -> None:
        self._directory = directory
        self._exchanges = {row.security: row.exchange for row in listings if row.exchange}
        self._holders: dict[str, set[str]] = {}
        for row in listings:
            for code in _with_national([each.upper() for each in (row.isin, row.sedol, row.cusip) if each]):
                self._holders.setdefault(code, set()).add(row.security)

    def find(self, day: date, codes: Sequence[str]) -> list[str]:
        """The securities that these codes could mean. A later code only chooses among an earlier code's."""
        found: set[str] = set()
        for code in _with_national(codes):
            own = {code} if code in self._directory.ids else self._holders.get(code, set())
            if len(own) > 1:
                own = own.intersection(self._directory.holders(code, day, by_ticker=False)) or own
            found = (found & own) or found or own
        return sorted(found)

    def exchange(self, security: str) -> str:
        return self._exchanges.get(security, "")


def _with_national(codes: Sequence[str]) -> list[str]:
    """The codes, and then the CUSIP or SEDOL inside any American, Canadian, British or Irish ISIN."""
    inside = filter(None, map(_AROUND_A_NATIONAL_CODE.fullmatch, codes))
    return [*codes, *(each[1] or each[2] for each in inside)]
