"""Levels during the day, from quotes that are never recorded. Nothing here reads a clock.

desk          the live calculator, which keeps all the parts below in step with the ledger and the time
opening       each index as it opens on a day
quotes        a batch of quotes, checked and made into arrays
board         one day's prices and rates, and the levels that follow from them
status        an index's status: its limit, and what operators have declared
declaring     operators' declarations, as journal events
backlog       the declarations that are waiting to be recorded
quote_replay  playing a file of quotes through a desk
"""
