"""Suspensions, and the removal that follows ten days of one (EO 6.4)."""

from datetime import time
from fractions import Fraction

LAST_TICK = 10
NOON = time(12)


def suspend_and_resume(world, rows):
    for row in rows:
        security = world.securities[row["security"]]
        if row["action"] == "suspend":
            security.suspended, security.ticks = True, 0
        elif row["action"] == "resume":
            is_tenth_day = security.ticks == LAST_TICK - 1 and security.calendar.is_open(row["date"])
            if security.suspended and is_tenth_day and time.fromisoformat(row.get("time", "00:00")) > NOON:
                security.removal_date = security.calendar.after(world.day)
            security.suspended = False


def remove_overdue(world):
    for security in world.securities.values():
        if security.removal_date == world.day:
            # A takeover or delisting on the same day has the better claim to set the price.
            world.exits.setdefault(security.id, Fraction(0))


def tick(world):
    for security in world.securities.values():
        if security.suspended and security.calendar.is_open(world.day):
            security.ticks += 1
            if security.ticks == LAST_TICK:
                security.removal_date = security.calendar.after(world.day)


def is_overdue(security):
    return security.suspended and security.ticks >= LAST_TICK
