"""Who is judged as a member: an index's own, and those of the rest of its series (FTSE4Good 6.1.10)."""

from datetime import date

from attrs import frozen

from projections.turn import Turn


@frozen
class Standing:
    members: frozenset[str]  # companies
    at_risk: dict[str, date]
    barred: dict[str, date]


def standing(turn: Turn, occasion: str) -> Standing:
    """It reads only what applied reviews left, so the order in which a day's are held changes nothing."""
    company, own = turn.market.listings.company, turn.index.history
    held = {company[slot] for slot in turn.members()}
    series = turn.rules.series
    kin = [other for other in turn.today.turns.values() if series and other.rules.series == series]
    if occasion == "launch":
        kin = [other for other in kin if other.today.rulebooks.launch_day(other.index.code) < turn.day]

    present, recent, screened_out = set(held), set[str](), set[str]()
    at_risk: dict[str, date] = {}
    barred = dict(own.barred)
    for other in kin:
        history = other.index.history
        present.update(company[slot] for slot in other.members())
        recent.update(company[slot] for slot, left in history.departures.items() if left.day >= own.applied)
        screened_out.update(history.screened_out)
        at_risk |= {name: min(since, at_risk.get(name, since)) for name, since in history.at_risk.items()}
        barred |= {name: max(since, barred.get(name, since)) for name, since in history.barred.items()}
    # A member's own clock counts, so that an index reviewed more often does not hasten the others.
    at_risk = {name: since for name, since in at_risk.items() if name not in held} | own.at_risk
    return Standing(frozenset(present | (recent - screened_out)), at_risk, barred)
