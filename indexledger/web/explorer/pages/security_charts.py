"""A security's price, its weight, and its share gap against the thresholds."""

from collections.abc import Callable
from datetime import date

from indexledger.records.explanations import Security
from indexledger.records.history import SecuritySeries
from indexledger.web.explorer import charts
from indexledger.web.explorer.charts import Chart, Lane, Series
from indexledger.web.explorer.view import View

_MILLION = 1e6


def security_charts(view: View, code: str, security: Security, history: SecuritySeries) -> list[Chart]:
    base_date = next(each.base_date for each in view.indices if each.index == code)

    def link(day: date) -> str:
        if day < base_date:
            return view.address.link("/events", security=security.security)
        return view.address.link("/explanation", index=code, on=day)

    found = [_price(security, history, link)] if history.prices else []
    days, samples = [row.date for row in history.samples], history.samples
    if any(row.weight is not None for row in samples):
        weights = Series("Weight", "return", [_scaled(row.weight, 0.01) for row in samples])
        actions = Lane("Action", "capping", _marks(history, "actions", days))
        found.append(charts.draw(f"Weight in {code}, %", days, [weights], link, [actions], decimals=4))
    if any(row.index_shares for row in samples):
        found += _shares(view, history, link)
    return found


def _marks(history: SecuritySeries, kind: str, days: list[date]) -> dict[date, str]:
    found: dict[date, list[str]] = {}
    for fact in history.facts:
        if fact.kind == kind and days[0] <= fact.date <= days[-1]:
            found.setdefault(fact.date, []).append(fact.words)
    return {day: ". ".join(words) for day, words in found.items()}


def _price(security: Security, history: SecuritySeries, link: Callable[[date], str]) -> Chart:
    closes, facts = {row.date: row.close for row in history.prices}, history.facts
    first, last = min(closes), max(closes)
    # An action after the last close, such as a takeover, has its day on the chart too.
    days = sorted({*closes, *(fact.date for fact in facts if fact.date > last and fact.kind == "actions")})
    lanes = [
        Lane("Action", "capping", _marks(history, "actions", days)),
        Lane("Dividend", "return", _marks(history, "dividends", days)),
    ]
    price = Series("Close", "level", [closes.get(day) for day in days])
    # The change in the traded price is not a true return if it spans a split or a change of currency.
    is_comparable = not any(
        fact.kind in ("actions", "securities") and first < fact.date <= last for fact in facts
    )
    return charts.draw(
        f"Price as traded, {security.currency}",
        days,
        [price],
        link,
        lanes,
        decimals=2 if min(closes.values()) >= 1 else 6,
        returns=[price] if is_comparable else [],
    )


def _shares(view: View, history: SecuritySeries, link: Callable[[date], str]) -> list[Chart]:
    samples, days = history.samples, [row.date for row in history.samples]
    limits = [view.ledger.share_thresholds(on=day, known_at=view.batch) for day in days]
    unit, words = (
        (_MILLION, ", millions") if max(row.index_shares or 0 for row in samples) >= _MILLION else (1, "")
    )

    def steps(name: str, style: str, values: list[float | None]) -> Series:
        return Series(name, style, values, steps=True)

    counts = [
        steps("Reported", "published", [_scaled(row.reported_shares, unit) for row in samples]),
        steps("Index", "level", [_scaled(row.index_shares, unit) for row in samples]),
    ]
    by_percent = [
        steps("Interim at", "first", [each.interim_percent for each in limits]),
        steps("Quarterly above", "limit", [each.quarterly_percent for each in limits]),
        steps("Gap", "level", [row.gap_percent for row in samples]),
    ]
    by_value = [
        steps("Interim at", "first", [each.interim_usd / _MILLION for each in limits]),
        steps("Gap", "level", [_scaled(row.gap_usd, _MILLION) for row in samples]),
    ]
    return [
        charts.draw(f"Shares{words}", days, counts, link, decimals=3 if words else 0),
        charts.draw("Share gap, %", days, by_percent, link),
        charts.draw("Share gap, USD millions", days, by_value, link),
    ]


def _scaled(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit
