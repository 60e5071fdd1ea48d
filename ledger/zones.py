"""Time zones, from the tzdata package, so that a name means the same on every machine."""

from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ledger.errors import LedgerError


@cache
def zone_names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text().split())


@cache
def time_zone(name: str) -> ZoneInfo:
    if name in zone_names():
        with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
            return ZoneInfo.from_file(file, name)
    try:
        return ZoneInfo(name)  # earlier releases accepted any zone that the machine knew
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise LedgerError(
            f"This machine has no time zone {name!r}, which live levels need. "
            "Amend the rulebook's hours to a zone such as Europe/London."
        ) from None
