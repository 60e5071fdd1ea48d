"""When a meeting's review, cappings and rebalances are held, by what was known as each day was closed.

One whose day a holiday or an amendment has put in the past is held at once, and none is held twice.
"""

from tests.meetings.days import DAY, Calendar, weekday_before, weekday_from

AT_THE_OPEN, NOT_HELD = "at the open", "not held"  # beside a price date, what an occasion may be


class Timetable:
    def __init__(self, market, *, hindsight=False, cut_off_on=None):
        """A review that falls due on a holiday is held on the next business day, or `cut_off_on` before."""
        self.market, self.month = market, market.family.friday.month
        self.days = [day for day in market.closes if day > market.base and market.is_open(day)]
        self.calendars = {
            day: Calendar(market.holidays_as_known(day, market.last if hindsight else weekday_before(day)))
            for day in market.closes
        }
        self.is_reviewed, self.cutoff, self.effective = False, market.family.cutoff, None
        self._find_the_review(cut_off_on)
        # code: open: the ways in which its weights may be set, of which one must be
        self.occasions = {code: self._occasions(code) for code in market.rules}

    def dates(self):
        return self.cutoff, self.effective, self.occasions

    def _find_the_review(self, cut_off_on):
        for day in (day for day in self.market.closes if day in self.days or day == cut_off_on):
            review = self.market.rules_on(day)[self.market.family.top]["review"]
            cutoff = self._counted_back(review, review.get("cutoff", "previous_month_end"), day)
            if self.month in review["months"] and self.market.base < cutoff <= day:
                self.is_reviewed, self.cutoff, self._review = True, day, review
                later = (each for each in self.days if each > day)
                self.effective = next(each for each in later if self._named_day(review, each) < each)
                return

    def _occasions(self, code):
        market, found, held, was_waiting = self.market, {}, set(), False
        if schedule := _schedule(market.rules[code]):
            was_waiting = self.month in schedule["months"]
        for day in self.days:
            rules = market.rules_on(day)[code]
            schedule = _schedule(rules)
            is_waiting = bool(schedule) and self.month in schedule["months"]
            is_waiting = is_waiting and schedule.get("day", "third_friday") not in held
            if is_waiting and (due := self.calendars[day].after(self._named_day(schedule, day))) <= day:
                is_waiting = False
                if due == day or was_waiting:
                    held.add(schedule.get("day", "third_friday"))
                    found[day] = self._priced(rules, schedule, day)
                if due < day and was_waiting:  # a pending review brings its own, so this one is not lost
                    is_pending = "review" in rules and self.is_reviewed and day < self.effective
                    found[day] += [AT_THE_OPEN, *[NOT_HELD] * is_pending]
            was_waiting = is_waiting
            if day == self.effective and self._comes_with_the_review(code):
                found[day] = [each for each in found.get(day, []) if each != NOT_HELD]
                found[day] += self._priced(rules, self._review, day)
        for day in (day for day in market.closes if day > market.base):
            if market.holds_units(code, day) and market.changes_weighting(code, day):
                found[day] = [AT_THE_OPEN, *found.get(day, [])]
            if market.facts("rulings", date=day, ruling="recap", index=code):
                found[day] = [AT_THE_OPEN]
        return {day: ways for day, ways in found.items() if _can_be_held(market, code, day)}

    def _comes_with_the_review(self, code):
        rules, then = (self.market.rules_on(day)[code] for day in (self.effective, self.cutoff))
        if "review" not in rules or not _has_capping_dates(rules):
            return "review" in rules
        months = rules["capping"]["months"]
        return self.month in then.get("capping", {}).get("months", ()) or months == rules["review"]["months"]

    def _priced(self, rules, schedule, day):
        lead = (_schedule(rules) or {}).get("prices", "second_friday" if _has_capping_dates(rules) else 0)
        priced = self._counted_back(schedule, lead, day)
        return [priced if priced > self.market.base else NOT_HELD]

    def _named_day(self, schedule, day):
        """The `day` of a schedule, by the calendar of another day."""
        calendar, name = self.calendars[day], schedule.get("day", "third_friday")
        nominal = nominal_day(self.market.family, name)
        if name.endswith("business_day"):
            nominal = calendar.on_or_after(nominal) if nominal.day == 1 else calendar.on_or_before(nominal)
        shift = schedule.get("shift")
        return calendar.after(calendar.on_or_before(nominal), shift) if shift else nominal

    def _counted_back(self, schedule, lead, day):
        calendar, family, named = self.calendars[day], self.market.family, self._named_day(schedule, day)
        if isinstance(lead, int):
            return calendar.on_or_before(calendar.after(named, -lead))
        nominal = nominal_day(family, schedule.get("day", "third_friday"))
        dates = {
            "previous_month_end": nominal.replace(day=1) - DAY,
            "four_weeks_before": weekday_from(nominal + DAY) - 28 * DAY,
            "second_friday": family.friday - 7 * DAY,
            "third_friday": family.friday,
        }
        return calendar.on_or_before(min(dates[lead], named))


def nominal_day(family, name):
    first = family.friday.replace(day=1)
    last = first.replace(month=first.month + 1) - DAY
    weekdays = {"third_friday": family.friday, "third_wednesday": family.friday - 2 * DAY}  # in these months
    return (weekdays | {"first_business_day": first, "last_business_day": last})[name]


def _has_capping_dates(rules):
    return "months" in rules.get("capping", ())


def _schedule(rules):
    return rules.get("capping" if _has_capping_dates(rules) else "rebalance")


def _can_be_held(market, code, day):
    if market.weighting(code, day) == "basket":
        return not market.family.in_units
    return market.holds_units(code, day) or "capping" in market.rules_on(day)[code]
