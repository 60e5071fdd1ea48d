"""From a table to facts: a reader for each kind of table.

table, names                          a table as found, and what its name says
base, choice                          what the readers share, and which one gets a table
records, prices, baskets, membership  tables with a row for each fact
wide, rates                           tables with a column for each security or currency, and quoted rates
vendors                               the splits and dividends in a file of prices
clean_prices                          the same result as `prices`, faster, for big files
levels, members, levels_or_facts      what else `reconcile` reads, and how it tells a series from prices
constituent_lists                     what `launch` looks for
"""
