"""Wrong but valid versions of a market, each with its cure."""

import tomllib
from dataclasses import dataclass
from datetime import date

import tomli_w

from tests.markets.draft import decimal
from tests.markets.market import KINDS, Market, key
from tests.reference import InvalidMarketError, calculate

HOWS = ("value", "missing", "extra")
SPOILABLE = (*KINDS, "rulebook")
ATTEMPTS = 30

# Of the columns that a row fills, one is got wrong. A number is made smaller, which keeps it in range.
NUMBERS = {
    "securities": ("shares", "free_float"),
    "prices": ("close",),
    "fx": ("per_usd",),
    "shares": ("shares",),
    "free_float": ("free_float", "foreign_limit"),
    "holdings": ("percent",),
    "dividends": ("amount",),
    "actions": ("new", "price", "amount", "shares"),
    "rulings": ("price",),
    "baskets": ("weight", "units"),
    "withholding": ("percent",),
}
# Rows that follow from one another, of which only the last can go without stranding a later one.
SEQUENCES = {"universes": ("universe", "security"), "actions": ("security",)}
# Rows of which the first must stay, since others need it.
FOUNDED = {
    "securities": "security",
    "prices": "security",
    "fx": "currency",
    "holidays": "calendar",
    "withholding": "country",
}


@dataclass(frozen=True)
class Spoiled:
    """Retracting `to_retract` from `market`, then importing `to_import`, gives the right market.

    Either may be empty, and so false.
    """

    market: Market
    to_import: Market
    to_retract: Market
    how: str


def spoil(market, rng, kind, how):
    """One mistake in one kind of file. Where no row can be made wrong or left out, it adds an extra one."""
    if kind not in SPOILABLE or how not in HOWS:
        raise ValueError(f"cannot spoil {kind} by {how}")
    for way in [how] * ATTEMPTS + ["extra"] * ATTEMPTS:
        spoiled = (
            _spoil_rulebook(market, rng, way) if kind == "rulebook" else _spoil_rows(market, rng, kind, way)
        )
        if spoiled and _is_valid(spoiled.market):
            return spoiled
    raise ValueError(f"found no valid way to spoil {kind} in {market}")


def _is_valid(market):
    try:
        calculate(market)
    except InvalidMarketError:
        return False
    return True


def _spoil_rows(market, rng, kind, how):
    rows = market.rows[kind]
    right = wrong = None
    if how != "extra":
        if not rows:
            return None
        right = rng.choice(rows)
    if how != "missing":
        wrong = _extra_row(market, rng, kind) if how == "extra" else _wrong_row(market, rng, kind, right)
        if not wrong or wrong == right:
            return None
    elif not _can_go(rows, kind, right):
        return None
    others = [row for row in rows if row is not right]
    if wrong and any(key(kind, row) == key(kind, wrong) for row in others):
        return None
    corrected = right and wrong and key(kind, right) == key(kind, wrong)
    return Spoiled(
        market=market.replace(**{kind: [*others, wrong] if wrong else others}),
        to_import=Market(rows={kind: [right] if right else []}),
        to_retract=Market(rows={kind: [wrong] if wrong and not corrected else []}),
        how=how,
    )


def _can_go(rows, kind, row):
    if kind in FOUNDED:
        column = FOUNDED[kind]
        return any(other[column] == row[column] and other["date"] < row["date"] for other in rows)
    if kind == "universes" or row.get("action") in ("suspend", "resume"):
        same = [other for other in rows if all(other[name] == row[name] for name in SEQUENCES[kind])]
        return same[-1] is row
    return True


def _wrong_row(market, rng, kind, row):
    if columns := [column for column in NUMBERS.get(kind, ()) if float(row.get(column, 0))]:
        column = rng.choice(columns)
        number = float(row[column]) * rng.choice((0.5, 0.8, 0.97))
        return {**row, column: str(round(number)) if column == "shares" else decimal(number)}
    if kind in ("holidays", "universes"):
        # These have no figure to get wrong, so the date is.
        later = [day for day in _weekdays(market) if day > row["date"]][:5]
        movable = kind == "holidays" or _can_go(market.rows[kind], kind, row)
        alive = kind == "holidays" or row["security"] in _survivors(market)
        return {**row, "date": rng.choice(later)} if later and movable and alive else None
    if kind == "countries":
        return {**row, "market": "emerging" if row["market"] == "developed" else "developed"}
    if kind == "ratings":
        return {**row, "value": {"pass": "fail", "fail": "pass"}.get(row["value"], "2")}
    if kind == "rulings":
        return {**row, "price": "1.5"}
    return None


def _weekdays(market):
    """Those with prices, but for the first and the last."""
    days = sorted({row["date"] for row in market.rows["prices"]})
    return [day for day in days if date.fromisoformat(day).weekday() < 5][1:-1]


def _survivors(market):
    """The listing rows of the securities that are there from the first day to the last."""
    ended = {row["security"] for row in market.rows["actions"] if row["action"] in ("takeover", "delist")}
    first = market.rows["securities"][0]["date"]
    rows = [row for row in market.rows["securities"] if row["date"] == first]
    return {row["security"]: row for row in rows if row["security"] not in ended}


def _extra_row(market, rng, kind):
    day = rng.choice(_weekdays(market))
    security, listing = rng.choice(list(_survivors(market).items()))
    prices = [row for row in market.rows["prices"] if row["security"] == security and row["date"] <= day]
    close = float(prices[-1]["close"])
    shares = str(round(int(listing["shares"]) * 1.25))
    if kind == "fx":
        rate = rng.choice(market.rows["fx"] or [{"currency": "CHF", "per_usd": "0.95"}])
        return {**rate, "date": _free_date(day, rng), "per_usd": decimal(float(rate["per_usd"]) * 1.1)}
    if kind == "prices":
        return {"date": _free_date(day, rng), "security": security, "close": decimal(close * 1.2)}
    if kind == "universes":
        last = [row for row in market.rows[kind] if row["security"] == security][-1]
        change = "leave" if last["change"] == "join" else "join"
        return {**last, "date": day, "change": change} if last["date"] < day else None
    if kind == "actions" and _has_action_near(market, security, day):
        return None
    if kind == "baskets":  # one more row in a basket, or a basket of one
        row = rng.choice(market.rows[kind] or [{"date": day, "index": "UNDEFINED", "weight": "5"}])
        return {**row, "date": rng.choice((row["date"], day)), "security": security}
    whole_rows = {
        "withholding": {"country": listing.get("country", "JP"), "percent": "50"},
        "holidays": {"calendar": rng.choice(market.rows["holidays"] or [{"calendar": "EAST"}])["calendar"]},
        "countries": {"country": "JP", "region": "asia_pacific", "market": "emerging"},
        "ratings": {"company": listing.get("company", security), "measure": "esg", "value": "0.5"},
    }
    cells = {
        "securities": {"shares": shares},
        "shares": {"shares": shares},
        "free_float": {"free_float": "27"},
        "holdings": {"holder": "Phantom", "kind": "strategic", "percent": "8"},
        "dividends": {"code": "Y", "amount": decimal(close * 0.01, 8)},
        "actions": {"action": "split", "new": "2", "old": "1"},
        "rulings": {"ruling": "delete", "reason": "Entered by mistake"},
    }
    return {"date": day} | (whole_rows.get(kind) or {"security": security, **cells[kind]})


def _has_action_near(market, security, day):
    """A weekend's action counts on Monday, where a second split would leave the order open."""
    dates = [row["date"] for row in market.rows["actions"] if row["security"] == security]
    return any(abs((date.fromisoformat(each) - date.fromisoformat(day)).days) <= 2 for each in dates)


def _free_date(day, rng):
    """That day or the Sunday before it, since a market with no gaps has only its weekends free."""
    weekday = date.fromisoformat(day)
    sunday = date.fromordinal(weekday.toordinal() - 1)
    return str(sunday) if weekday.weekday() == 0 and rng.random() < 0.5 else day


def _spoil_rulebook(market, rng, how):
    rulebook = tomllib.loads(market.rulebook)
    indices = rulebook["index"]
    right = rng.choice(indices)
    others = [index for index in indices if index is not right]
    alone = Market(tomli_w.dumps({"index": [right]}))

    def with_indices(changed):
        return market.replace(tomli_w.dumps(rulebook | {"index": changed}))

    if how == "extra":
        extra = right | {"code": "STRAY"}
        return Spoiled(
            with_indices([*indices, extra]), Market(), Market(tomli_w.dumps({"index": [extra]})), how
        )
    if how == "missing":
        named = {index.get("universe") for index in indices} | {
            row.get("index") for row in market.rows["rulings"]
        }
        return (
            Spoiled(with_indices(others), alone, Market(), how)
            if others and right["code"] not in named
            else None
        )
    changes = [{"base_value": 250}, {"free_float": "as_given" if "free_float" in right else "banded"}]
    if "rebalance" in right:
        changes.append({"rebalance": right["rebalance"] | {"prices": 2}})
    if right.get("net_return"):
        changes.append({"net_return": False})
    if right.get("review", {}).get("size"):
        changes.append({"review": right["review"] | {"size": right["review"]["size"] - 1, "insert_at": 1}})
    return Spoiled(with_indices([*others, right | rng.choice(changes)]), alone, Market(), how)
