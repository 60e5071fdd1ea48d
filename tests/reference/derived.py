"""Derived indices, `reinvest = "close"` and `decimals`, each as its formula reads, in 50-digit decimals."""

import tomllib
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import lru_cache
from itertools import pairwise

import tomli_w

from tests.reference import InvalidMarketError, calculate
from tests.reference.calendars import WEEKDAYS, Calendar
from tests.reference.rates import MINOR_UNITS


@dataclass
class Series:
    values: dict  # by business day, in order
    currency: str | None
    calendar: Calendar = WEEKDAYS  # which ends its months


def rounded(value, decimals):
    """A float as it is published."""
    if value is None or decimals is None:
        return value
    return float(Decimal(repr(value)).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))


def calculate_derived(market, derived, benchmarks, forwards):
    """Values by day, for each (code, figure) of the market's indices and of the rulebooks in `derived`."""
    with localcontext(prec=50):
        world = _World(market, benchmarks, forwards)
        for rules in derived:  # each comes after its sources
            exact = {name: Decimal(str(v)) if type(v) in (int, float) else v for name, v in rules.items()}
            world.series[rules["code"], "level"] = _derive(world, exact)
        return {name: series.values for name, series in world.series.items()}


def _decimal(fraction):
    return Decimal(fraction.numerator) / fraction.denominator


def _major(currency):
    return MINOR_UNITS.get(currency, (currency,))[0]


def _table(rows, subject, column):
    table = {}
    for row in sorted(rows, key=lambda row: row["date"]):
        table.setdefault(row[subject], {})[date.fromisoformat(row["date"])] = Decimal(row[column])
    return table


def _latest(values, day):
    """The date and value of the last row on or before a day."""
    if not (known := [each for each in values.items() if each[0] <= day]):
        raise InvalidMarketError(f"no row by {day}")
    return known[-1]


@lru_cache(maxsize=8)
def _at_the_open(market):
    """The reference for indices with members, which knows neither setting."""
    rulebook = tomllib.loads(market.rulebook)
    for rules in rulebook["index"]:
        rules.pop("reinvest", None)
        rules.pop("decimals", None)
    return calculate(market.replace(tomli_w.dumps(rulebook)))


class _World:
    def __init__(self, market, benchmarks, forwards):
        self.result, self.listings, self.series = _at_the_open(market), market.rows["securities"], {}
        self.benchmarks = _table(benchmarks, "benchmark", "value")
        self.spots = _table(market.rows["fx"], "currency", "per_usd")
        self.forwards = _table(forwards, "currency", "per_usd")
        for rules in tomllib.loads(market.rulebook)["index"]:
            holidays = [
                row["date"] for row in market.rows["holidays"] if row["calendar"] == rules.get("calendar")
            ]
            calendar = Calendar(frozenset(map(date.fromisoformat, holidays)))
            for figure in ("level", "total_return", "net_return")[: 2 + rules.get("net_return", False)]:
                values = {day: v for day, v in self._figure(rules, figure).items() if calendar.is_open(day)}
                self.series[rules["code"], figure] = Series(values, rules["currency"], calendar)

    def _figure(self, rules, figure):
        closes = self.result.levels[rules["code"]]
        at_open = {day: _decimal(getattr(close, figure)) for day, close in closes.items()}
        if figure == "level" or rules.get("reinvest", "open") == "open":
            return at_open
        values = {min(closes): at_open[min(closes)]}
        for eve, day in pairwise(closes):
            was, now = _decimal(closes[eve].level), _decimal(closes[day].level)
            xd = was - now * at_open[eve] / at_open[day]  # gross or net: the open's formula, solved for it
            values[day] = values[eve] * (now + xd) / was
        return values

    def source(self, rules):
        if found := self.series.get((rules["of"], rules.get("figure", "level"))):
            return found
        values = {day: value for day, value in self.benchmarks[rules["of"]].items() if WEEKDAYS.is_open(day)}
        return Series(values, rules.get("source_currency"))

    def spot(self, currency, day):
        return Decimal(1) if currency == "USD" else _latest(self.spots.get(currency, {}), day)[1]

    def forward(self, currency, day):
        if currency == "USD":
            return Decimal(1)
        dated, forward = _latest(self.forwards.get(currency, {}), day)
        return self.spot(currency, day) + forward - self.spot(currency, dated)

    def weights(self, rules, day):
        """By currency, at a close."""
        if rules["of"] not in self.result.levels:
            return {rules["source_currency"]: 1}
        known = [row for row in self.listings if row["date"] <= str(day) and "currency" in row]
        priced_in, weights = {row["security"]: _major(row["currency"]) for row in known}, {}
        for security, member in self.result.levels[rules["of"]][day].members.items():
            weights[priced_in[security]] = weights.get(priced_in[security], 0) + _decimal(member.weight)
        return weights


def _derive(world, rules):
    sources = [world.source(each) for each in rules.get("parts", [rules])]
    days = sorted({day for source in sources for day in source.values if day >= rules["base_date"]})
    if days[:1] != [rules["base_date"]]:
        raise InvalidMarketError(f"{rules['code']} starts on none of its source's days")
    values, source = {days[0]: rules["base_value"]}, sources[0]
    for eve, day in pairwise(days):
        if not values[eve] or not _latest(source.values, eve)[1]:
            value = values[eve]
        elif rules["kind"] == "blend":
            value = _blend(rules, sources, values, day)
        elif rules["kind"] == "hedged":
            value = _hedged(world, rules, source, values, day)
        else:
            value = values[eve] * _growth(world, rules, source, values[eve], eve, day)
        values[day] = max(value, 0)
    return Series(values, rules.get("currency", source.currency))


def _growth(world, rules, source, level, eve, day):
    growth, elapsed = source.values[day] / source.values[eve], Decimal((day - eve).days)
    if rules["kind"] == "currency":
        return _converted(world, rules, source, day) / _converted(world, rules, source, eve)
    if rules["kind"] == "decrement":
        fee = rules.get("percent", Decimal(0)) / 100 + rules.get("points", 0) / level
        return growth - fee * elapsed / rules.get("day_count", 365)
    exposure = rules["factor"] if rules["kind"] == "leveraged" else _exposure(rules, source, day)
    rate = _latest(world.benchmarks[rules["rate"]], eve)[1] if "rate" in rules else 0
    carry = (rules.get("funded", True) - exposure) * rate - rules.get("cost_percent", 0)
    return 1 + exposure * (growth - 1) + carry / 100 * elapsed / rules.get("day_count", 360)


def _converted(world, rules, source, day):
    return source.values[day] * world.spot(rules["currency"], day) / world.spot(source.currency, day)


def _exposure(rules, source, day):
    known = [value for each, value in source.values.items() if each <= day]
    known = known[: max(len(known) - int(rules.get("lag", 2)), 0)]
    windows, most = rules.get("windows", (20, 60)), rules.get("max_exposure", Decimal(150)) / 100
    if len(known) <= max(windows):
        raise InvalidMarketError(f"{rules['code']} has too short a history")
    squares = [(now / was).ln() ** 2 for was, now in pairwise(known[-max(windows) - 1 :])]
    sigma = max(100 * (252 * sum(squares[-n:]) / n).sqrt() for n in windows)
    return min(most, rules["target"] / sigma) if sigma else most


def _last_days_of_months(values, day):
    return [eve for eve, then in pairwise([*values, day]) if eve.month != then.month]


def _blend(rules, sources, values, day):
    resets = list(values)
    if "months" in rules:
        resets = resets[:1] + [
            end for end in _last_days_of_months(values, day) if end.month in rules["months"]
        ]
    weights = [Decimal(str(part["weight"])) for part in rules["parts"]]
    growths = [_latest(each.values, day)[1] / _latest(each.values, resets[-1])[1] for each in sources]
    return values[resets[-1]] * sum(w * g for w, g in zip(weights, growths, strict=True)) / sum(weights)


def _hedged(world, rules, source, values, day):
    home, days = rules["currency"], list(values)
    sold = [days[0], *_last_days_of_months(values, day)][-1]
    fixed = days[max(days.index(sold) - 1, 0)]

    def spot(currency, on):
        return world.spot(currency, on) / world.spot(home, on)

    def forward(currency, on):
        return world.forward(currency, on) / world.forward(home, on)

    def days_left(on):
        return (source.calendar.on_or_before(on.replace(day=monthrange(on.year, on.month)[1])) - on).days

    def interpolated(currency, on):
        premium = forward(currency, on) - spot(currency, on)
        return spot(currency, on) + premium * days_left(on) / monthrange(on.year, on.month)[1]

    struck = interpolated if sold == days[0] and days_left(sold) else forward
    gain = sum(
        weight * spot(currency, fixed) * (1 / struck(currency, sold) - 1 / interpolated(currency, day))
        for currency, weight in world.weights(rules, fixed).items()
        if currency != home
    )
    growth = _converted(world, rules, source, day) / _converted(world, rules, source, sold)
    return values[sold] * growth + rules.get("hedge_percent", Decimal(100)) / 100 * values[fixed] * gain
