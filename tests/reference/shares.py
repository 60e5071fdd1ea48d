"""Shares in issue: when a report reaches the indices (EO 6.6)."""

import math
from fractions import Fraction

from tests.reference.calendars import month_taking_effect
from tests.reference.rates import convert

FIGURES = ("index_shares", "reported_shares", "announced_shares")


def whole(count):
    return math.floor(count + Fraction(1, 2))


def scale(security, ratio):
    for figure in FIGURES:
        if getattr(security, figure) is not None:
            setattr(security, figure, whole(getattr(security, figure) * ratio))


def add(security, count):
    for figure in FIGURES:
        if getattr(security, figure) is not None:
            setattr(security, figure, getattr(security, figure) + count)


def gap(security):
    return abs(security.reported_shares - security.index_shares)


def gap_percent(security):
    return Fraction(100 * gap(security), security.index_shares)


def apply_due_changes(world):
    day = world.day
    for security in world.securities.values():
        if security.index_shares is None:
            continue
        if security.announced_shares is not None and security.announced_for == day:
            security.index_shares, security.announced_shares = security.announced_shares, None
        quarterly = month_taking_effect(security.calendar, day, {"months": (3, 6, 9, 12)})
        if quarterly and gap_percent(security) > world.inputs.share_policy["quarterly_percent"]:
            security.index_shares, security.announced_shares = security.reported_shares, None


def take_reports(world):
    rows = world.inputs.on("securities", world.day) + world.inputs.on("shares", world.day)
    for row in sorted(rows, key=lambda row: row["date"]):
        if "shares" in row:
            security = world.securities[row["security"]]
            if security.index_shares is None:
                raise NotImplementedError("a report for a security listed with no shares")
            # The row that lists a security set both figures at the open, and is no report.
            if "currency" not in row or row["date"] != security.listed:
                security.reported_shares = row["shares"]


def announce_large_gaps(world):
    policy = world.inputs.share_policy
    for security in world.securities.values():
        if security.index_shares is None or security.announced_shares is not None or not gap(security):
            continue
        gap_usd = convert(gap(security) * (security.price or 0), security.currency, "USD", world.rates)
        if gap_percent(security) >= policy["interim_percent"] or gap_usd >= policy["interim_usd"]:
            security.announced_shares = security.reported_shares
            security.announced_for = security.calendar.after(world.day, policy["notice_days"] + 1)
