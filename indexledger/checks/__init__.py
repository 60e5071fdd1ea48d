"""Checks for data that is well-formed but looks wrong.

Each check is a module with a function `find(evidence)`. A check may look a few weeks either side of the
period being checked, but what it finds on a date must not depend on which period was asked for.

run_checks                          the list of checks, and what is done with their findings
period_data, listing_history        the data that the checks look at
price_scan, moves                   the unusual moves in that data
rate_ranges                         the plausible range of each exchange rate
index_days                          the checks that need a replay, and the rulebooks' tolerances
the rest                            one check each
"""
