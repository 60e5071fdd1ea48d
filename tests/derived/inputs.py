"""Short ways to write derived indices and their inputs. Days are in 2021, whose 4 January is a Monday."""

from tests.support import BASE


def derived(kind, settings, code="D", base=BASE):
    """A rulebook for one derived index that starts at 1000."""
    head = f'code = "{code}"\nname = "Index {code}"\nbase_date = {base}\nbase_value = 1000\nkind = "{kind}"'
    return f"[[derived]]\n{head}\n" + "".join(f"{each.strip()}\n" for each in settings.split(";"))


def _rows(header, series):
    pairs = ((name, pair.split("=")) for name, text in series.items() for pair in text.split())
    return "\n".join([header, *(f"2021-{day},{name},{value}" for name, (day, value) in pairs)])


def benchmarks(**series):
    """A benchmarks file, from `A="01-04=100 01-05=110"`."""
    return _rows("date,benchmark,value", series)


def per_usd(**series):
    """A file of spot rates or of forwards."""
    return _rows("date,currency,per_usd", series)


def closes(**series):
    return _rows("date,security,close", series)


def levels(books, code="D"):
    """An index's levels by month and day, after a close that nothing stops."""
    assert not books.publish().stopped
    return {str(row.date)[5:]: row.level for row in books.level(code)}
