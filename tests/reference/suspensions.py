"""Suspensions, and the removal that follows ten days of one (EO 6.4)."""

from fractions import Fraction

LAST_TICK = 10


def suspend_and_resume(world, rows):
    for row in rows:
        security = world.securities[row["security"]]
        if row["action"] == "suspend":
            security.suspended, security.ticks = True, 0
        elif row["action"] == "resume":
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
