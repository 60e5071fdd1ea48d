"""From several sources' announcements of corporate actions and dividends to one golden copy.

announcements  what each source now says, with its earlier versions
comparing      whether two announcements agree
matching       which announcements are of one event
choosing       whose terms stand
events         all of those steps, for a period of a ledger

Nothing here records anything. `commands/golden_copy.py` records the result, and a replay reads only that.
"""
