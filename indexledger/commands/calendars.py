"""Recording the holidays of a calendar that a rulebook names and the user has not supplied."""

from datetime import date

from indexledger.commands.recording import Sourced, append_rows
from indexledger.commands.similar_names import warn_of_near_names
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.days import LAST_DATE, WEEKDAYS
from ledger.events import LATE, RECORDED, FactsRecorded, fact_topics
from ledger.facts import Holiday
from ledger.view import LedgerView

_LIBRARY = "holidays library"


def record_calendars(work: UnitOfWork, through: date) -> None:
    """Record holidays from the `holidays` library, up to the end of the year after `through`.

    The extra year is needed to find the cut-offs of coming reviews. Once the holidays are recorded, an
    upgrade of the library cannot change them.
    """
    view, rulebooks = work.batch.before, work.batch.before.rulebooks
    since: dict[str, int] = {}
    for rules in (rules for versions in rulebooks.versions.values() for rules in versions if rules.calendar):
        since[str(rules.calendar)] = min(rules.date.year, since.get(str(rules.calendar), LAST_DATE.year))
    if not since:
        return
    supplied = set(view.calendars.names)
    years = {
        (row.calendar, row.date.year)
        for entry in view.entries(fact_topics(Holiday.KIND, changes=(RECORDED, LATE)))
        if isinstance(entry.event, FactsRecorded) and entry.event.source.startswith(_LIBRARY)
        for row in entry.event.rows
        if isinstance(row, Holiday)
    }
    # Keep extending a calendar that came from the library, even if the user has added holidays to it.
    supplied -= {name for name, _ in years}
    for name in sorted(since.keys() - supplied):
        wanted = range(since[name], min(through.year + 1, LAST_DATE.year) + 1)
        if missing := [year for year in wanted if (name, year) not in years]:
            _record(work, name, missing)


def _record(work: UnitOfWork, name: str, years: list[int]) -> None:
    from importlib.metadata import version

    import holidays

    if name not in holidays.list_supported_financial():
        work.warnings.append(
            f"the calendar {name} has no holidays, so every weekday is a business day; import them"
        )
        return
    source, view = f"{_LIBRARY} {version('holidays')}", work.batch.before
    days = sorted(day for day in holidays.financial_holidays(name, years=years) if WEEKDAYS.is_open(day))
    days = [day for day in days if view.calendars[name].is_open(day)]
    published = [day for day in days if _was_published(view, name, day)]
    rows = [Sourced(Holiday(day, name), source, 0) for day in days if day not in published]
    if not rows:
        return
    append_rows(work, LATE, [each for each in rows if view.is_closed(each.row.date)])
    append_rows(work, RECORDED, [each for each in rows if not view.is_closed(each.row.date)])
    warn_of_near_names(work, rows)
    first, last = rows[0].row.date.year, rows[-1].row.date.year
    work.notes.append(f"Recorded the {name} holidays of {first} to {last} from the {source}.")
    if published:
        work.warnings.append(
            f"the {source} has {name} closed on days that were published, which stay business days: "
            f"{', '.join(map(str, published))}; to withdraw them, import them as holidays with a reason"
        )


def _was_published(view: LedgerView, calendar: str, day: date) -> bool:
    """Whether an index on this calendar was published on `day`.

    If so, only the user may make that day a holiday.
    """
    return view.is_closed(day) and any(
        code in view.rulebooks and view.rulebooks.on(code, day).calendar == calendar
        for code, _ in view.published(day, day)
    )
