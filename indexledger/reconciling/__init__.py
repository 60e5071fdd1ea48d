"""`reconcile`: comparing other people's files with the ledger, and recording nothing.

run       which comparison each file gets. Tracker files and series of levels go to `indexledger.tracker`.
inputs    reading files as `import` does, and setting aside the rows of unknown securities
prices    closes and volumes, as arrays
events    dividends and corporate actions, by their effect
facts     every other kind of input file, by its key and fields
in_force  what the ledger holds for a row of such a kind, on its date
members   lists of constituents, and baskets
coverage  which of the ledger's rows a file should have had
figures   when two numbers agree
"""
