"""Levels during the day, from quotes that are never recorded. Nothing here reads a clock.

opening     each index as the ledger says that it opens on a day
quotes      a batch of quotes, checked and made into arrays
board       one day's prices and rates, and the levels that follow from them
watch       an index's status: its limit, and what operators have said
declaring   what operators say, as journal events
backlog     what a desk has yet to record
desk        all of these kept in step with the ledger and the time
replaying   a file of quotes played through a desk
"""
