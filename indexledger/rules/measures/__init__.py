"""Measures: the figures by which a methodology screens, ranks, weighs and limits companies.

formulas   reading and checking a formula
functions  the functions of formulas, such as `zscore`
terms/     a file for each figure that comes from the ledger's own history, such as `volatility(252)`
companies  the companies at one close, as the terms see them
values     calculating an index's measures
"""
