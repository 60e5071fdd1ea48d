"""From a grid to columns of values, whatever kind of fact they hold.

sections, header, stacked    where each table starts and ends, and its headings
request, layout              the options, and the layouts that save them
column_options, advice       applying those options, and naming the one that a header needs
body, values                 its rows as columns, with ambiguous dates and numbers settled by the whole table
single_security, periods     whom the rows are about, and whether their dates are days
unit_columns, qualifiers     unread columns that would change what a row means
"""
