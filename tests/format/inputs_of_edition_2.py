"""Presets that have since gained settings, and files with columns that release 0.2.0 ignored.

That release imported `FILES`, defined `PRESETS` from `BASE` and closed through `SPUN_OFF`, into
`v2-presets.jsonl.gz`. That file must never be written again.
"""

from tests.support import BASE

SPUN_OFF = "2021-01-25"
PRESETS = {"environmental-opportunities-2012": "EO-100", "ftse4good-2019": "4G-USA"}

# NEW has no rating. B resumes at 14:00 on its tenth day.
FILES = {
    "securities": "date,security,name,currency,shares,country,Industry\n"
    f"{BASE},A,A,USD,1000,US,Utilities\n{BASE},B,B,USD,1000,US,Industrials\n"
    f"{SPUN_OFF},NEW,NEW,USD,1000,US,Utilities",
    "countries": f"date,country,region,market\n{BASE},US,north_america,developed",
    "universes": "date,universe,security,change\n"
    + "\n".join(
        f"{day},{universe},{name},join"
        for universe in ("GLOBAL", "USA")
        for day, name in ((BASE, "A"), (BASE, "B"), (SPUN_OFF, "NEW"))
    ),
    "ratings": "date,company,measure,value\n"
    + "\n".join(f"{BASE},{name},{rating}" for name in "AB" for rating in ("esg,4", "eo_revenue,50")),
    "prices": "date,security,close,volume\n"
    f"{BASE},A,10,100\n{BASE},B,10,100\n{SPUN_OFF},A,6,100\n{SPUN_OFF},NEW,5,100",
    "actions": "date,security,action,other,new,old,price,time\n"
    f"2021-01-11,B,suspend,,,,,\n2021-01-22,B,resume,,,,,14:00\n{SPUN_OFF},A,spin_off,NEW,1,1,4,",
}
