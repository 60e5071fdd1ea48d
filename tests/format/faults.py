"""Inputs that edition 1 calculated wrongly. Release 0.1.0 imported and closed them into `v1-faults.*`.

It also made the pack, of ONE. Those files must never be written again.
"""

DISTRIBUTED, SPUN_OFF, REVIEWED = "2021-01-06", "2021-03-08", "2021-03-22"

FILES = {
    # ONE holds only B, which never moves. No machine's "localtime" is another's.
    "rulebook": """
        [[index]]
        code = "ONE"
        name = "One company"
        currency = "USD"
        base_date = 2021-01-04
        base_value = 1000
        universe = "V"
        hours = { timezone = "localtime" }

        [[index]]
        code = "TOP"
        name = "The largest two"
        currency = "USD"
        base_date = 2021-01-04
        base_value = 1000
        universe = "U"
        review = { months = [3], size = 2 }
    """,
    "securities": f"""
        date,security,name,currency,shares
        2021-01-04,A,A,USD,1000
        2021-01-04,B,B,USD,1000
        2021-01-04,C,C,USD,1000
        2021-01-04,D,D,USD,1000
        {SPUN_OFF},NEW,New,USD,1000
    """,
    "universes": f"""
        date,universe,security,change
        2021-01-04,V,B,join
        2021-01-04,U,C,join
        2021-01-04,U,D,join
        {SPUN_OFF},U,NEW,join
    """,
    # A hands out shares of B. NEW is spun off after the cut-off, and doubles once the review has applied.
    "actions": f"""
        date,security,action,other,new,old,price
        {DISTRIBUTED},A,spin_off,B,1,10,80
        {SPUN_OFF},C,spin_off,NEW,1,1,20
    """,
    "dividends": "date,security,amount,note\n2021-02-01,A,1,Paid in gold",
    "prices": f"""
        date,security,close
        2021-01-04,A,100
        2021-01-04,B,100
        2021-01-04,C,100
        2021-01-04,D,100
        {DISTRIBUTED},B,100
        2021-03-23,NEW,40
    """,
}

# In `v1-refused.jsonl.gz`: the rulebook, securities, universes and prices above, with a mistyped ratio.
MISTYPED = f"date,security,action,other,new,old,price\n{DISTRIBUTED},A,spin_off,B,1,1,10"

# In `v1-preset.jsonl.gz`: 4G-USA-100 of ftse4good-2019, from 2021-01-04 and closed through 2021-05-31.
# HALT is deleted in January, and still suspended at the cut-off. A pays on a Sunday and splits on Monday.
PRESET_FILES = {
    "securities": "date,security,name,currency,shares,country\n"
    + "\n".join(f"2021-01-04,{each},{each},USD,1000,US" for each in ("A", "B", "HALT")),
    "countries": "date,country,region,market\n2021-01-04,US,north_america,developed",
    "universes": "date,universe,security,change\n"
    + "\n".join(f"2021-01-04,USA,{each},join" for each in ("A", "B", "HALT")),
    "ratings": "date,company,measure,value\n"
    + "\n".join(f"2021-01-04,{each},esg,4" for each in ("A", "B", "HALT")),
    "actions": "date,security,action,new,old\n2021-01-05,HALT,suspend,,\n2021-02-08,A,split,2,1",
    "dividends": "date,security,amount\n2021-02-07,A,1",
    "prices": "date,security,close\n2021-01-04,A,10\n2021-01-04,B,10\n2021-01-04,HALT,10\n2021-05-31,B,10",
}

# `v1-references.jsonl.gz` has A, B and an actions file with references: see `tests/desk/test_calendar.py`.
