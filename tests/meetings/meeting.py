"""A meeting is two events, in one family, at one point of a review. Its name says all of that."""

from dataclasses import astuple, dataclass
from functools import partial
from itertools import product
from random import Random

from tests.meetings.amendments import AMENDMENTS
from tests.meetings.arrivals import ARRIVALS
from tests.meetings.days import DAY, weekdays_on
from tests.meetings.families import FAMILIES
from tests.meetings.kinds import MARKET_KINDS, Event, Step
from tests.meetings.market import Market

KINDS = MARKET_KINDS | AMENDMENTS | ARRIVALS
TIMES = ("before", "cutoff", "pending", "applies")
SUBJECTS = ("KEPT", "KEPT", "DELETED", "DROPPED", "ADDED", "RESERVE")
GAPS = (0, 0, 0, 1, 2, 5)
ROUNDS = 32  # four families, four times, and one security or two


@dataclass(frozen=True)
class Meeting:
    family: str
    time: str  # of the first event
    subject: str  # of the first event
    first: str
    second: str
    securities: str  # one or two
    gap: int  # weekdays from the first event to the second

    def __str__(self):
        return ".".join(map(str, astuple(self)))

    @classmethod
    def named(cls, name):
        *parts, gap = name.split(".")
        choices = (FAMILIES, TIMES, SUBJECTS, KINDS, KINDS, ("one", "two"))
        if len(parts) != len(choices) or not gap.isdigit():
            raise ValueError(f"{name} is not like EO.pending.KEPT.spin-off.split.two.0")
        for part, known in zip(parts, choices, strict=True):
            if part not in known:
                raise ValueError(f"{part} is not one of {', '.join(dict.fromkeys(known))}")
        return cls(*parts, int(gap))

    def market(self):
        market = Market(FAMILIES[self.family])
        for kind, event in self._events():
            if kind.step is Step.PLANNED:
                kind.happen(market, event)
            else:
                market.played.append((event.day, kind.step, partial(kind.happen, market, event)))
        market.play()
        return market

    def _events(self):
        family, first, second = FAMILIES[self.family], KINDS[self.first], KINDS[self.second]
        day = {  # Mondays where they can be, so that a Sunday's trading comes just before
            "before": family.cutoff - DAY * (family.cutoff.weekday() or 7),
            "cutoff": family.cutoff,
            "pending": family.friday - 4 * DAY,
            "applies": family.friday + 3 * DAY,
        }[self.time]
        if self.time == "pending" and self.gap % 2:  # before the second Friday, whose prices cappings use
            day -= 7 * DAY
        earliest = weekdays_on(family.base, 1)
        one = _event(first, 1, day, self.subject, earliest)

        subject, other = self._second_parties(one)
        is_new = subject == one.newcomer
        # Facts that would share a key or have no order between them go on different days.
        clash = first.step is second.step is not Step.PLANNED and (
            first.step is Step.BASKET
            or subject == self.subject
            or subject in (one.other, one.newcomer)
            or other
        )
        too_new = is_new and (
            first.step is not Step.SPIN_OFF or second.step in (Step.UNIVERSE, Step.CURRENCY)
        )
        rejoins = first.step is Step.ENDING and second.step is Step.UNIVERSE
        rejoins |= first.step is Step.UNIVERSE and second.step is Step.ENDING and self.first != "leave"
        later = weekdays_on(day, max(self.gap, bool(clash or too_new or rejoins)))
        two = _event(second, 2, later, subject, weekdays_on(day, 1) if is_new else earliest, other)
        if first.on_sunday and two.day == one.day:
            two = _event(second, 2, later + 7 * DAY, subject, earliest, other)
        return (first, one), (second, two)

    def _second_parties(self, one):
        """The second event's subject, and its other party where that is the first event's subject."""
        if self.securities == "one":
            return self.subject, ""
        if related := one.newcomer or one.other:
            return related, ""
        if KINDS[self.second].others:
            return "PEER", self.subject
        if self.subject in ("RESERVE", "DROPPED"):
            return "PEER", ""
        return ("DROPPED" if self.time == "applies" else "RESERVE"), ""  # the next to be called up


def _event(kind, number, day, subject, earliest, other=""):
    if kind.on_sunday:
        day -= DAY * (day.weekday() + 1)
        day += DAY * (7 if day < earliest else 0)
    other = other or next((name for name in kind.others if name != subject), "")
    return Event(day, subject, other, f"{kind.lists}{number}" if kind.lists else "", earliest)


def meetings(rounds, pairs=None):
    """Each round meets every ordered pair of kinds once, or only the `pairs` given.

    In two rounds, two kinds meet in every family, at every time, and on one security and on two. In all the
    rounds, each order of them meets in every combination of these. Subjects and gaps are drawn by lot.
    """
    families = list(FAMILIES)
    for turn, (first, second) in product(range(rounds), pairs or product(KINDS, KINDS)):
        lots = Random(" ".join(sorted((first, second))))
        family, time, securities = (lots.randrange(4) for _ in range(3))
        place = (turn + 2 * (first > second)) % ROUNDS
        lot = Random(f"{turn} {first} {second}")
        yield Meeting(
            families[(family + place) % 4],
            TIMES[(time + place + place // 4) % 4],
            lot.choice(SUBJECTS),
            first,
            second,
            ("one", "two")[(securities + place + place // 16) % 2],
            lot.choice(GAPS),
        )
