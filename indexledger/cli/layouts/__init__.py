"""The commands whose answer needs more than a table or a receipt. Each module is named after its command.

Its `present(call)` runs the operation and prints the answer. A module's `PARAMETERS`, if it has any, are
options that only the command line has, and are passed to `present` by name.
"""
