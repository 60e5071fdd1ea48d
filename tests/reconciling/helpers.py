from indexledger import ReadOptions


def compared(books, text, name="theirs", *, options=None, **arguments):
    """Reconcile one CSV file, whose lines may be separated by semicolons."""
    folder = books.write(**{name: text.replace("; ", "\n")})
    return books.reconcile(folder, options=ReadOptions(**options or {}), **arguments)


def found(books, text, name="theirs", **arguments):
    rows = compared(books, text, name, **arguments)
    return [(row.subject, row.item, row.in_file, row.in_ledger) for row in rows]
