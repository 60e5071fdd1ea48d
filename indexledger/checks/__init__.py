"""Data that is well-formed but looks wrong.

Each check is a module with `find(evidence)`. It may look a few weeks either side of the evidence's period,
but what it finds on a date must not depend on that period. `survey` runs them all.

history, tape, moves, evidence   what the checks look at
rate_ranges                      where each exchange rate can be
index_days                       the checks that follow a replay, and the tolerances
survey                           the list of checks, and what is done with their findings
the rest                         one check each
"""
