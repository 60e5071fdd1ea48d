"""Which columns a table for people leaves out. CSV and JSON always have them all.

A record that is not named here shows every column.
"""

from collections.abc import Callable
from math import isclose
from typing import Any

from indexledger import Records

Idle = Callable[[Any], bool]  # a column is left out if this holds for every row


def _always(names: str) -> dict[str, Idle]:
    return dict.fromkeys(names.split(), lambda row: True)


def _if_empty(names: str) -> dict[str, Idle]:
    def is_empty(name: str) -> Idle:
        return lambda row: not getattr(row, name)

    return {name: is_empty(name) for name in names.split()}


def _is_by_value(row: Any) -> bool:
    return isclose(row.units, (row.shares or 0) * row.investability * row.capping_factor)


_SIGNED: dict[str, Idle] = {"signer": lambda row: row.signer in ("", row.actor), **_if_empty("proposed_by")}
_IDLE: dict[str, dict[str, Idle]] = {
    "AuditFinding": _always("fault") | _if_empty("position date index"),
    "CalendarEntry": _always("batch") | _if_empty("reference changes source announcements why"),
    "BacktestSummary": _if_empty(
        "annualised_return tracking_error turnover annual_turnover fewest_members most_members"
    ),
    "Change": _always(
        "previous_price previous_shares previous_investability previous_capping_factor "
        "new_price new_shares new_investability new_capping_factor"
    ),
    "ClosingLevel": {
        "status": lambda row: row.status == "sound",
        "doubts": lambda row: not row.doubts,
        "total_return": lambda row: row.total_return in (None, row.level),
    },
    "Constituent": _always("date index rate isin sedol ticker country sector industry supersector")
    | {"units": _is_by_value},
    "Correction": _SIGNED,
    "Discretion": _always("recorded_at") | _if_empty("approver"),
    "Discrepancy": _if_empty("detail"),
    "IndexSummary": _always("total_return published_total_return net_return published_net_return")
    | {"official": lambda row: row.official},
    "Level": {
        "published_total_return": lambda row: row.official or row.total_return == row.published_total_return,
        "net_return": lambda row: row.net_return is None,
        "published_net_return": lambda row: row.official or row.net_return == row.published_net_return,
        "official": lambda row: row.official,
        **_if_empty("history"),
        **dict.fromkeys(
            ("total_return", "divisor", "market_value", "xd", "constituents"), lambda row: row.divisor is None
        ),
    },
    "LoggedBatch": _always("sources closed") | _SIGNED,
    "LoggedEvent": _always("hash"),
    "Performance": _if_empty(
        "net_return annualised_price_return annualised_total_return annualised_net_return history"
    )
    | {"total_return": lambda row: row.total_return is None},
    "Replication": _if_empty("explained_bp"),
    "RestatedLevel": _if_empty("published_net_return corrected_net_return")
    | dict.fromkeys(("published_divisor", "corrected_divisor"), lambda row: row.error_bp != 0),
    "ReviewLine": _always("cutoff at_risk_since measures") | _if_empty("step raw_weight weight limit"),
    "Security": _if_empty("ticker isin sedol sector industry supersector"),
    "Signer": _always("public_key"),
    "Tally": _if_empty("late corrected retracted unchanged"),
}
_IF_NONE = {
    "CalendarEntry": "There are no actions or dividends.",
    "Correction": "Nothing has been corrected.",
    "Finding": "Nothing looks wrong.",
    "LiveLevel": "No index was running at those times.",
    "ProposalSummary": "No proposal is waiting.",
    "Security": "No security was listed by then.",
    "Signer": "There is no signer.",
    "Upcoming": "Nothing is coming.",
}


def idle_columns(records: Records[Any]) -> list[str]:
    rules = _IDLE.get(records.record.__name__, {})
    return [name for name, is_idle in rules.items() if name in records.columns and all(map(is_idle, records))]


def words_for_none(records: Records[Any]) -> str:
    return _IF_NONE.get(records.record.__name__, "Nothing to show.")
