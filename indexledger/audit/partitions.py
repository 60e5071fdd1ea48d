"""Rebuilding the caches on several workers, each of which replays its own group of indices."""

import zlib
from collections.abc import Collection
from datetime import date

from attrs import Factory, define, evolve

from indexledger.audit.cluster import Cluster
from indexledger.commands.recalculating import first_true_batch
from indexledger.progress import Progress
from ledger.days import WEEKDAYS, is_month_end
from ledger.reference_data import Rulebooks
from ledger.view import LedgerView
from projections.caches.parts import Parts
from projections.caches.ratings_lookup import keep_ratings
from projections.caches.state_codec import Packer, unpack
from projections.caches.store import caches_of
from projections.figures import Figures
from projections.fund.state import Fund
from projections.index.state import Indices
from projections.market.state import Market
from projections.replay import Replay
from projections.state import State
from projections.trail import Trail
from projections.trail_pages import MARKET


@define
class Partition:
    """One worker's part of the caches."""

    codes: list[str]  # the indices that only this partition saves; others may replay them as ancestors
    has_market: bool  # every worker calculates the same market, so only one returns it
    figures: list[Figures] = Factory(list)
    roots: dict[date, str] = Factory(dict)
    parts: Parts = Factory(dict)  # compressed

    def keep(self, day: date, state: State, packer: Packer) -> None:
        running, skipped = state.indices.running, state.indices.skipped
        own = Indices({code: running[code] for code in self.codes if code in running}, skipped)
        own.derived = {code: each for code, each in state.indices.derived.items() if code in self.codes}
        fund = state.fund and evolve(
            state.fund if self.has_market else Fund(),
            accounts={code: prices for code, prices in state.fund.accounts.items() if code in self.codes},
        )
        market, codes = (state.market, [MARKET, *self.codes]) if self.has_market else (Market(), self.codes)
        trail = state.trail and Trail(
            {name: page for name, page in state.trail.pages.items() if name[1] in codes}
        )
        self.roots[day], parts = packer.pack(State(day, market, own, fund, trail))
        self.parts |= {name: zlib.compress(parts[name], 1) for name in parts if name not in self.parts}

    def fetch(self, names: Collection[str]) -> Parts:
        return {name: zlib.decompress(self.parts[name]) for name in names}


def rebuild_on(cluster: Cluster, view: LedgerView, last: date, progress: Progress) -> int:
    """Rebuild the caches on a cluster, and return the number of weekdays replayed.

    The caller holds the write lock and does all the writing. The workers only read.
    """

    def jobs(workers: int) -> list[Partition]:
        return [Partition(codes, place == 0) for place, codes in enumerate(families(view.rulebooks, workers))]

    partitions = cluster.map(view, _replay, jobs, progress, "Rebuilding")
    caches, valid_from = caches_of(view.journal), first_true_batch(view)
    caches.reset()
    batches = {day: valid_from(day) for day in WEEKDAYS.days(view.first_day, last)}
    for partition in partitions:
        caches.save_levels([(each, batches[each.day]) for each in partition.figures])
    for day in partitions[0].roots:
        state, *others = (unpack(partition.roots[day], partition.fetch, None) for partition in partitions)
        for other in others:
            state.indices.running |= other.indices.running
            state.indices.derived |= other.indices.derived
            state.indices.skipped |= other.indices.skipped
            if state.fund and other.fund:
                state.fund.accounts |= other.fund.accounts
            if state.trail and other.trail:
                state.trail.pages |= other.trail.pages
        caches.save_checkpoint(state, batches[day])
    for year in range(view.first_day.year - 1, last.year):
        keep_ratings(view, year)
    return len(batches)


def families(rulebooks: Rulebooks, count: int) -> list[list[str]]:
    """Split the indices into at most `count` groups of about equal size.

    Parents are kept with their children where possible, since a child's replay also replays its parents.
    """

    def lineage(code: str) -> list[str]:
        ancestors = rulebooks.with_ancestors([code])
        return [each for each in rulebooks.published if each in ancestors]

    codes = sorted(rulebooks.published, key=lineage)
    count = max(min(count, len(codes)), 1)
    return [codes[len(codes) * place // count : len(codes) * (place + 1) // count] for place in range(count)]


def _replay(view: LedgerView, partition: Partition) -> Partition:
    # Work on a new partition, since Dask may run a task again with the same argument.
    partition, last = Partition(partition.codes, partition.has_market), view.closed or date.min
    replay, packer = Replay(view, State.empty(), only=partition.codes), Packer()
    for today in replay.days(last):
        partition.figures += [each for each in today.figures if each.code in partition.codes]
        if today.date == last or is_month_end(today.date):
            partition.keep(today.date, replay.state, packer)
    return partition
