"""Who leaves an index and who joins it, at an open."""

from fractions import Fraction

from tests.reference.calendars import WEEKDAYS
from tests.reference.levels import investable_shares
from tests.reference.reviews import full_market_value
from tests.reference.state import by_company, largest_first
from tests.reference.suspensions import is_overdue


def take_rulings(world, index):
    """Notes the bars, and returns the exit prices of the securities ruled out today."""
    exits, index.deleted = {}, set()
    for row in world.inputs.on("rulings", world.day):
        if row["ruling"] not in ("delete", "bar"):
            raise NotImplementedError(f"the ruling {row['ruling']}")
        if row.get("index", index.code) == index.code:
            exits[row["security"]] = row.get("price")
            if row["ruling"] == "bar":
                index.bars.append(row)
            else:
                index.deleted.add(row["security"])
    return exits


def has_weight(world, index, name):
    return investable_shares(index, world.securities[name]) > 0


def can_enter(world, index, name):
    """The one gate, for every way in."""
    return (
        name in index.universe
        and name not in index.exits
        and world.securities[name].price is not None
        and not index.is_barred(name, world.day)
        and has_weight(world, index, name)
    )


def company_factors(world, index):
    return {world.securities[name].company: factor for name, factor in index.members.items()}


def admit(world, index, lines):
    """A company's lines share its capping factor, and a new company has 1."""
    factors = index.factors | company_factors(world, index)
    for name in lines:
        index.members.setdefault(name, factors.get(world.securities[name].company, Fraction(1)))


def remove_leavers(world, index, ruled_out):
    universe = index.source(world)
    left_universe = index.universe - universe
    index.universe = universe
    index.exits = world.exits | (index.parent.exits if index.parent else {}) | ruled_out
    leavers = {name for name in index.members if name in index.exits or name not in universe}
    # A bar, or a weight of zero, keeps a security out by itself, and a mirror takes it back when that ends.
    index.removed |= {name for name in leavers | index.deleted if not index.is_barred(name, world.day)}
    leavers |= {name for name in index.members if not has_weight(world, index, name)}
    for name in leavers:
        del index.members[name]
    if index.pending:
        index.pending.lines -= leavers | left_universe | index.deleted
    index.reserves = {company: set(lines) - index.deleted for company, lines in index.reserves.items()}


def admit_newcomers(world, index, factors_before):
    """A spin-off has its parent's capping factor, and a merged company has 1."""
    spun_off = [(name, {parent}, factors_before.get(parent)) for name, parent in world.spin_offs.items()]
    merged = [(name, targets, Fraction(1)) for name, targets in world.mergers.items()]
    for name, parents, factor in spun_off + merged:
        if parents & factors_before.keys() and can_enter(world, index, name):
            index.members[name] = factor
            if index.pending:
                index.pending.newcomers[name] = parents


def forget_removals(world, index):
    """A new join lets a mirror take back what it removed."""
    if index.parent:
        index.removed -= index.parent.arrivals
    for row in world.inputs.on("universes", world.day):
        if row["universe"] == index.rules.get("universe") and row["change"] == "join":
            index.removed.discard(row["security"])


def mirror(world, index):
    wanted = [name for name in index.universe - index.removed if can_enter(world, index, name)]
    admit(world, index, [name for name in wanted if not is_overdue(world.securities[name])])


def draw_reserves(world, index, count, held, valued_on):
    """Strikes the first reserves that can serve off the list, and returns their lines."""
    ready = {}
    for company, lines in index.reserves.items():
        free = {name for name in lines if can_enter(world, index, name)}
        free = {name for name in free if not world.securities[name].suspended}
        if free and company not in held:
            ready[company] = free
    values = {company: full_market_value(world, index, ready[company], valued_on) for company in ready}
    by_rank = index.rules["review"].get("reserves_by") == "rank"
    drawn = (sorted(ready, key=index.ranking.index) if by_rank else largest_first(values))[: max(count, 0)]
    for company in drawn:
        del index.reserves[company]
    return {company: ready[company] for company in drawn}


def replace_leavers(world, index, held_before):
    held = by_company(world, index.members)
    vacancies = min(len(held_before.keys() - held.keys()), index.size - len(held))
    if index.pending:
        valued_on = WEEKDAYS.before(world.day)
    else:
        valued_on = index.calendar.before(world.day, index.rules["review"].get("lookback_days", 1))
    for company, lines in draw_reserves(world, index, vacancies, held, valued_on).items():
        admit(world, index, lines)
        if index.pending:
            index.pending.replacements[company] = lines


def fill_gaps(world, index, chosen):
    """The lines that bring a review's surviving choices back up to size."""
    companies = by_company(world, chosen)
    for company, lines in index.pending.replacements.items():
        remaining = lines & index.members.keys()
        if remaining and len(companies) < index.size:
            companies[company] = remaining
        elif remaining:
            index.reserves[company] = lines
    gaps = index.size - len(companies)
    companies |= draw_reserves(world, index, gaps, companies, WEEKDAYS.before(world.day))
    return {line for lines in companies.values() for line in lines}


def apply_review(world, index):
    chosen = {
        name
        for name in index.pending.lines
        if name in index.members or (can_enter(world, index, name) and not world.securities[name].suspended)
    }
    rejected = set(index.pending.rejected)
    for name, parents in index.pending.newcomers.items():
        if parents <= rejected:
            rejected.add(name)  # and so are its own children
        elif name in index.members and name not in rejected:
            chosen.add(name)
    index.size = index.pending.size
    if index.size:
        chosen = fill_gaps(world, index, chosen)
    admit(world, index, chosen)
    index.members = {name: index.members[name] for name in chosen}
    index.pending = None


def change_members(world, index, ruled_out):
    """Returns those that came by spin-off or merger."""
    before, index.factors = dict(index.members), company_factors(world, index)
    forget_removals(world, index)
    remove_leavers(world, index, ruled_out)
    admit_newcomers(world, index, before)
    newcomers = index.members.keys() - before.keys()
    if "review" not in index.rules:
        mirror(world, index)
    elif index.pending and index.pending.effective == world.day:
        apply_review(world, index)
    elif index.size:
        replace_leavers(world, index, by_company(world, before))
    index.arrivals = index.members.keys() - before.keys()
    return newcomers
