"""The promises for derived indices, `reinvest` and `decimals`, on seeded markets."""

import random
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import pytest

from tests.markets import HOWS, Market, random_market
from tests.markets.derived import KEYS, Layer, random_layer
from tests.promises.answers import answers, assert_same, history
from tests.promises.layers import (
    UNDERNEATH,
    assert_converged,
    assert_layer_matches_reference,
    layered,
    mistaken,
    published,
    tell,
)
from tests.promises.revisions import trading_days, until
from tests.promises.test_6_whole_or_nothing import AccidentError, writes
from tests.support import EFFORT

FEATURES = {"currencies", "gaps", "holidays", "closures", "weekends", "countries", "details"}
FEATURES |= {"actions", "dividends", "takeovers", "redenominations", "net_return"}
MISTAKES = list(product([*KEYS, *UNDERNEATH], HOWS))


@dataclass
class Case:
    market: Market
    layer: Layer
    days: list
    said: dict  # by a ledger that was told it all, and closed once

    @property
    def last(self):
        return self.days[-1]

    def until(self, day):
        return until(self.market, day), self.layer.until(day)


def levels(ledger, known_at=None):
    return answers(ledger, [], [], known_at=known_at)


@cache
def drawn(seed):
    market = random_market(seed, days=35, securities=6, features=FEATURES)
    layer, days = random_layer(market, seed), trading_days(market)
    with layered(market, layer, through=days[-1]) as ledger:
        return Case(market, layer, days, levels(ledger))


def seeds(number):
    """The first is also tried in SQLite, at a higher effort."""
    stored = pytest.param(0, True, marks=[pytest.mark.storage, pytest.mark.thorough])
    return pytest.mark.parametrize(
        ("seed", "stored"), [*((n, False) for n in range(number * EFFORT)), stored]
    )


@seeds(6)
def test_every_figure_matches_the_reference(seed, stored):
    case = drawn(seed)
    with layered(case.market, case.layer, through=case.last, stored=stored) as ledger:
        assert assert_layer_matches_reference(ledger, case.market, case.layer, case.last) > 200


@seeds(1)
def test_what_was_known_stays_known(seed, stored):
    case, rng, said = drawn(seed), random.Random(seed), {}
    market, layer = case.market, case.layer
    for kind in ("benchmarks", "forwards", None):
        market, layer = mistaken(market, layer, rng, kind)
    middle = rng.choice(case.days[10:-3])
    with layered(until(market, middle), layer.until(middle), stored=stored) as ledger:
        for step in (
            lambda: ledger.publish(through=middle),
            lambda: tell(ledger, case.market, case.layer),
            lambda: ledger.publish(through=case.last),
            lambda: ledger.restate(redecide=True),
        ):
            step()
            said[ledger.log()[-1].batch] = levels(ledger) | history(ledger)
        rng.choice([ledger.rebuild, ledger.delete_caches, ledger.log])()
        with ledger.reopened() as reopened:
            for batch, then in said.items():
                assert_same(levels(reopened, batch) | history(reopened, known_at=batch), then)


@seeds(2)
def test_day_by_day_equals_all_at_once_and_a_rebuild(seed, stored):
    """Facts come a few days ahead, or on the day itself. Now and then the caches go."""
    case, rng, horizon = drawn(seed), random.Random(seed), ""
    with layered(stored=stored) as ledger:
        for place, day in enumerate(case.days):
            if day > horizon:
                horizon = rng.choice(case.days[place : place + 8])
                tell(ledger, *case.until(horizon))
            assert ledger.publish(through=day).batch
            if rng.random() < 0.05:
                ledger.delete_caches()
        assert_same(levels(ledger), case.said)
        assert ledger.rebuild()
        assert_same(levels(ledger), case.said)


@pytest.mark.parametrize("seed", range(8 if EFFORT == 1 else len(MISTAKES) * EFFORT // 2))
def test_corrections_converge_and_only_a_restatement_changes_what_is_published(seed):
    """Seed by seed, the first mistake takes each table and each way of being wrong in turn."""
    case, rng = drawn(seed), random.Random(seed)
    kind, how = MISTAKES[(seed * 7 + 6) % len(MISTAKES)]
    wrong = mistaken(*mistaken(case.market, case.layer, rng, kind, how), rng, rng.choice(list(KEYS)[2:]))
    closed = rng.choice([case.last, rng.choice(case.days[15:])])
    with layered(*wrong, through=closed) as ledger:
        before = published(ledger)
        tell(ledger, case.market, case.layer)
        ledger.publish(through=case.last)
        meanwhile = published(ledger)
        assert [day for day in before.keys() & meanwhile.keys() if before[day] != meanwhile[day]] == []

        restated = ledger.restate(redecide=True)
        after = published(ledger)
        moved = {day for day in after if after[day] != meanwhile.get(day)}
        listed = {(row.index, row.date): row for row in restated.levels}
        assert moved <= listed.keys()
        assert {code for code, _ in moved} <= {each.index for each in restated.impacts}
        for day, row in listed.items():
            assert (row.published, row.corrected) == (meanwhile.get(day, [None])[0], after[day][0])
            assert day in moved or row.published_divisor != row.corrected_divisor, row

        assert_converged(levels(ledger), case.said, case.layer)
        assert ledger.restate(redecide=True).batch is None


@seeds(2)
def test_order_does_not_matter(seed, stored):
    """Of rows and rulebooks in their files, and of imports."""
    case, rng = drawn(seed), random.Random(seed)
    rows = [(table, row) for table in ("benchmarks", "forwards") for row in getattr(case.layer, table)]
    rng.shuffle(rows)
    parts = [Layer(**{t: tuple(r for each, r in rows[n::3] if each == t) for t in KEYS}) for n in range(3)]
    parts += [case.market, replace(case.layer, benchmarks=(), forwards=())]
    with layered(stored=stored) as ledger:
        for part in rng.sample(parts, len(parts)):
            ledger.send(part, {"shuffle": rng.random()})
        ledger.publish(through=case.last)
        assert_same(levels(ledger), case.said)


@seeds(1)
def test_a_failure_at_any_write_leaves_no_trace(seed, stored):
    case, rng = drawn(seed), random.Random(seed)
    _, wrong = mistaken(case.market, case.layer, rng, "benchmarks", "value")
    with layered(case.market, wrong, stored=stored) as ledger:
        right = ledger.write(case.layer)
        for command in (
            lambda **options: ledger.publish(through=case.last, **options),
            lambda **options: ledger.import_files(right, reason="Revised", **options),
            lambda **options: ledger.restate(redecide=True, **options),
        ):
            before = ledger.contents()
            with writes() as rehearsed:
                command(dry_run=True)
            if rehearsed:
                with writes(rng.randint(1, len(rehearsed))), pytest.raises(AccidentError):
                    command()
            assert ledger.contents() == before
            command()
        assert_converged(levels(ledger), case.said, case.layer)
