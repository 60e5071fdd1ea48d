"""The desk: the pages under /desk, where a person who has signed in does the day's work.

tasks      what can be done here. Each task is an operation of `Ledger`.
forms      a task's fields, which come from its operation's parameters, and the reading of what was sent
typed      rows and rulebooks that are typed into a form, in place of a file
jobs       a task's dry run and its write, which run in the background
results    an operation's answer, as tables
round      the first page, with all that waits
pages      the pages, for a person who has signed in
routes     signing in, and the addresses
wording    the ledger's messages, naming forms and fields in place of Python's methods
"""
