"""Inputs that editions 1 and 2 calculated wrongly, with an index for each fault.

Release 0.1.0 imported and closed `BOTH` into `v1-suspensions.jsonl.gz`. Release 0.2.0 did the same with
`BOTH` and `SECOND_ONLY`, with `SUDDEN_HOLIDAY` recorded once its eve had closed, into `v2-faults.jsonl.gz`.
It also made `v2-faults.pack.zip`, of MORE. Those files must never be written again.
"""

from tests.support import BASE, basket_index, index

LAST = "2021-04-09"
RETURNS = "suspension = { days = 2, reinstate = true }\n"


def universe(name, *securities):
    return "".join(f"\n{BASE},{name},{each},join" for each in securities)


# HALT leaves at zero, doubles its shares while it is out, and returns on 12 January at its halt price.
# The ruling halves UP's factor in RULED until 8 January. Its second line joins meanwhile, and later doubles.
BOTH = {
    "rulebook": index("MORE", universe="M", more=RETURNS) + index("RULED", universe="R"),
    "securities": "date,security,name,currency,shares,company\n"
    + "\n".join(
        f"{BASE},{each},{each},USD,1000,{each.rstrip('2')}" for each in ("FLAT", "HALT", "UP", "UP2")
    ),
    "universes": "date,universe,security,change\n2021-01-06,R,UP2,join"
    + universe("M", "FLAT", "HALT")
    + universe("R", "FLAT", "UP"),
    "prices": "date,security,close\n"
    + "\n".join(f"{BASE},{each},10" for each in ("FLAT", "HALT", "UP", "UP2"))
    + f"\n2021-02-01,UP2,20\n{LAST},FLAT,10",
    "actions": "date,security,action,shares\n"
    "2021-01-05,HALT,suspend,\n2021-01-08,HALT,share_change,2000\n2021-01-11,HALT,resume,",
    "rulings": "date,index,security,ruling,reason,value,until\n"
    "2021-01-05,RULED,UP,capping_factor,A trial,0.5,2021-01-08",
}

# UNITS divides its units by ten while HALT is out. LOST should take RISE at its review, and gain 100% by it.
SECOND_ONLY = {
    "rulebook_more": basket_index("UNITS", more=RETURNS)
    + index(
        "LOST",
        universe="L",
        more='calendar = "HOME"\nreview = { months = [3], day = "last_business_day", cutoff = 0, size = 1 }',
    ),
    "securities_more": f"date,security,name,currency,shares\n{BASE},RISE,RISE,USD,1000",
    "universes_more": "date,universe,security,change" + universe("L", "FLAT", "RISE"),
    "prices_more": f"date,security,close\n{BASE},RISE,9\n2021-02-01,RISE,11\n{LAST},RISE,22",
    "holidays": "date,calendar\n2021-12-24,HOME",
    "baskets": f"date,index,security,units\n{BASE},UNITS,FLAT,1000\n{BASE},UNITS,HALT,1000\n"
    "2021-01-08,UNITS,FLAT,100\n2021-01-08,UNITS,HALT,100",
}
SUDDEN_HOLIDAY = "date,calendar\n2021-03-31,HOME"

# By index: the last level by the rules, and as it was published.
LEVELS = {"MORE": (1000, 1500), "RULED": (4000 / 3, 1200), "UNITS": (1000, 5500), "LOST": (2000, 1000)}
