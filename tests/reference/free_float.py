"""Free float, its bands and investability (EO 5.2)."""

from fractions import Fraction

MINIMUM = 15
BANDS = (20, 30, 40, 50, 75, 100)  # each is its band's ceiling and the next one's floor
BUFFER = 5

ALWAYS_RESTRICTED = ("government", "director", "employee_plan", "public_company", "locked_in", "strategic")
RESTRICTED_WHEN_LARGE = ("sovereign_fund", "founder", "private")


def next_band(band, free_float):
    if free_float <= MINIMUM:
        return band
    plain = min(ceiling for ceiling in BANDS if free_float <= ceiling)
    if band is None:
        return plain
    steps = BANDS.index(plain) - BANDS.index(band)
    if steps == 1 and free_float <= band + BUFFER:
        return band
    if steps == -1 and free_float >= plain - BUFFER:
        return band
    return plain


def record_holding(security, row):
    threshold = 7 if row["holder"] in security.restricted else 10
    large = row["kind"] in RESTRICTED_WHEN_LARGE and row["percent"] >= threshold
    if row["kind"] in ALWAYS_RESTRICTED or large:
        security.restricted[row["holder"]] = row["percent"]
    else:
        security.restricted.pop(row["holder"], None)


def apply_free_floats(world):
    on, day = world.inputs.on, world.day
    # Later entries overwrite earlier ones, so that the band moves once a day at most.
    floats = {}
    for row in on("holdings", day):
        security = world.securities[row["security"]]
        record_holding(security, row)
        floats[security.id] = Fraction(100) - sum(security.restricted.values())
    for row in sorted(on("securities", day) + on("free_float", day), key=lambda row: row["date"]):
        if "free_float" in row:
            floats[row["security"]] = row["free_float"]
    for row in on("free_float", day):
        world.securities[row["security"]].foreign_limit = row.get("foreign_limit")
    for name, free_float in floats.items():
        security = world.securities[name]
        security.free_float, security.float_stated = free_float, True
        if free_float > MINIMUM:
            security.band = next_band(security.band if security.band_stated else None, free_float)
            security.band_stated = True
    drop_buffers(world)


def drop_buffers(world):
    """Outside every universe a security has its plain band, which is none at the minimum or less."""
    for security in world.securities.values():
        if not world.in_universe(security.id):
            security.band, security.band_stated = next_band(None, security.free_float), security.float_stated


def investability(security, banded):
    percent = (security.band or 0) if banded else security.free_float
    if security.foreign_limit is not None:
        percent = min(percent, security.foreign_limit)
    return Fraction(percent) / 100
