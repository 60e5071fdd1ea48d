"""Tracker files: what a fund needs each morning to follow an index, in the layout of FTSE's service.

layout, notes           the rows of the files, and the figures that travel in notes
composing, writing      an open as rows, and rows as text
publishing              which days get a file, and under which name
reading, cells          text as rows
reconciling             others' files against the ledger; `reconciliation` gathers what it finds
comparing               one row against the ledger's
series, returns         a series of levels against the ledger's
events, editions        what may account for a difference
terms, translating      amendments as facts
intake, importing       which of those the ledger lacks, and recording them
"""
