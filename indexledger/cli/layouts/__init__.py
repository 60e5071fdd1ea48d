"""The commands whose answer needs more than a table or a receipt. Each module is named after its command.

Its `present(call)` runs the operation and prints the answer. Any further parameters of `present` are options
that only the command line has.
"""
