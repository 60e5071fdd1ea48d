"""Tracker files: what a fund needs each morning to follow an index, in the layout of FTSE's service.

layout, notes           the rows of the files, and the figures that travel in notes
composing, writing      an open as rows, and rows as text
publishing              which days get a file, and under which name
reading, cells          text as rows
comparing, reconciling  others' rows and levels against the ledger's
terms, translating      amendments as facts
intake, importing       which of those the ledger lacks, and recording them
"""
