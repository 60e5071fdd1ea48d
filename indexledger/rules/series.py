"""Who is judged as a member: an index's own, and those of the rest of its series (FTSE4Good 6.1.10)."""

from datetime import date

from attrs import frozen

from projections.index.day import IndexDay


@frozen
class SeriesStanding:
    members: frozenset[str]  # companies
    at_risk: dict[str, date]
    barred: dict[str, date]
    buyers: dict[str, date]  # outsiders that bought a member


def standing(index_day: IndexDay, occasion: str) -> SeriesStanding:
    """It reads only what applied reviews left, so the order in which a day's are held changes nothing."""
    company, own = index_day.market.listings.company, index_day.index.history
    held = {company[slot] for slot in index_day.members()}
    series = index_day.rules.series
    kin = [other for other in index_day.today.index_days.values() if series and other.rules.series == series]
    if occasion == "launch":
        kin = [other for other in kin if other.today.rulebooks.launch_day(other.index.code) < index_day.day]

    present, recent, screened_out = set(held), set[str](), set[str]()
    at_risk: dict[str, date] = {}
    barred, buyers = dict(own.barred), dict(own.buyers)
    for other in kin:
        history = other.index.history
        present.update(company[slot] for slot in other.members())
        recent.update(company[slot] for slot, left in history.departures.items() if left.day > own.cutoff)
        screened_out.update(history.screened_out)
        at_risk |= {name: min(since, at_risk.get(name, since)) for name, since in history.at_risk.items()}
        _keep_latest(barred, history.barred)
        _keep_latest(buyers, history.buyers)
    # A member's own clock counts, so that an index reviewed more often does not hasten the others.
    # An index that has yet to be reviewed takes over the clocks that were running at its launch.
    at_risk = {
        name: since
        for name, since in at_risk.items()
        if name not in held or (own.friday is None and since < own.applied)
    }
    return SeriesStanding(frozenset(present | (recent - screened_out)), at_risk | own.at_risk, barred, buyers)


def _keep_latest(days: dict[str, date], more: dict[str, date]) -> None:
    days |= {company: max(day, days.get(company, day)) for company, day in more.items()}
