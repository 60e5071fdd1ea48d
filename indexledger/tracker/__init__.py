"""Tracker files: what a fund needs each morning to follow an index, in the layout of FTSE's service.

layout, notes           the rows of the files, and the extra figures that are written in their notes
build_rows, writing     from an index's open to rows, and from rows to text
publishing              which days get a file, and under which name
reading, cells          from text to rows
reconciling, tally      comparing other people's tracker files with the ledger, and collecting the differences
comparing               comparing one row with the ledger's
series, returns         comparing a series of levels with the ledger's
editions                whether a change of edition explains a difference
terms, to_facts         from a file's amendments to the facts that would cause them
"""
