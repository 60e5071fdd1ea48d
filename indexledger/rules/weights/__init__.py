"""Deciding weights: the raw ones, and then the nearest ones that are within an index's limits.

price_dates  whether a capping or a rebalance is due, and which prices it uses
capping      the capping factors of an index that is weighted by market value or by price
rebalancing  the units of an index that is weighted equally, by a measure or by a basket
entrants     the capping of companies that join between two cappings
limiting     what a capping and a rebalance share: applying the capping table to raw weights
solver       the one solver for all limits on companies and groups
feasibility  whether some limits can hold at all
ladders      FTSE's stepped capping
"""
