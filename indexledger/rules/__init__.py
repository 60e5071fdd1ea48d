"""The rules: pure functions that take an index on one day, and its past, and return decisions.

A methodology is one pipeline over columns, with a row for each security or company:

measure  `measures/` calculates named formulas from ratings and the ledger's own history
screen   `screens/` tests every security of a `frame`, and `eligibility` combines the results by company
narrow   `stages` ranks the companies that are left, and drops some
select   `selection` chooses a fixed number, with buffers; `review` runs the steps so far
weigh    `weights/rebalancing` and `weights/capping` find the raw weights
limit    `weights/solver` brings them within the limits

The other modules decide what happens between reviews. `deciders` lists every rule, and when it is due.
"""
