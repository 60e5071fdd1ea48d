"""Records as text and HTML: what stays when room is short, and that nothing goes unsaid."""

import pkgutil
from datetime import date, timedelta
from html.parser import HTMLParser
from importlib import import_module
from unicodedata import east_asian_width

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import Records, records
from indexledger.display.fitting import fit
from indexledger.display.text import paragraph, table_lines
from indexledger.records.answers import Constituent, Level, ReviewLine
from indexledger.records.checks import Finding
from indexledger.records.journal import ImportReceipt, Tally
from indexledger.records.performance import Performance
from indexledger.records.table import Emphasis

pytestmark = pytest.mark.fast
DAY = date(2021, 1, 4)
MARKUP = '<script>alert("x")</script> & <b>'


def levels(count, **changed):
    rows = [
        Level(
            DAY + timedelta(n),
            "X",
            "USD",
            1000.0 + n,
            2000.0 + n,
            5e10 + n,
            5e13 + n,
            n / 8,
            30 + n,
            1000.0 + n,
        )
        for n in range(count)
    ]
    return Records(Level, [*rows[:-1], attrs.evolve(rows[-1], **changed)])


def member(security, name, weight):
    return Constituent(
        security, name, security, "USD", 1234.5, 10**9, 1.0, 1.0, weight * 1e12, weight, DAY, "X"
    )


def lines_of(answer, width):
    titles, body = table_lines(fit(answer, width), width)
    return titles + body


def cells(text):
    return sum(2 if east_asian_width(each) in "WF" else each != "\u0301" for each in text)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_one_long_name_does_not_displace_the_reasons():
    names, reason = ["Long " * 18, "Birch", "Cedar", "Elm"], "rank 1 is better than 12, the rank for deletion"
    rows = [ReviewLine(1, "A", 1e10, "stay", None, reason, None, date(2021, 1, 4), name) for name in names]
    assert repr(Records(ReviewLine, rows)).count(f"    reason: {reason}") == 4


def test_an_emphasis_names_only_its_records_fields():
    modules = [
        import_module(f"{records.__name__}.{each.name}") for each in pkgutil.iter_modules(records.__path__)
    ]
    found = {each for module in modules for each in vars(module).values() if hasattr(each, "_EMPHASIS")}
    assert Level in found
    for record in found:
        assert isinstance(record._EMPHASIS, Emphasis)
        named = " ".join(each for each in record._EMPHASIS if isinstance(each, str)).replace(":", " ").split()
        assert set(named) <= set(attrs.fields_dict(record)), record


@settings(max_examples=60)
@given(
    st.lists(st.text("ab 東é\x1b\n\u202e", max_size=60) | st.just("e\u0301 " * 9), min_size=1, max_size=4),
    st.integers(24, 140),
)
def test_it_fits_with_its_figures_whole_and_names_what_it_leaves_out(names, width):
    answer = Records(Constituent, (member(f"S{n}", name, 1 / (n + 2)) for n, name in enumerate(names)))
    fitted, lines = fit(answer, width), lines_of(answer, width)
    assert max(map(cells, lines)) <= width
    assert "".join(lines).isprintable()
    words = " ".join(lines).split()
    assert all(f"{row.weight:.2%}" in words and row.security in words for row in answer)
    assert "".join(lines).count("東") == "".join(names).count("東")
    assert ("500,000,000,000" in words) != ("market value" in fitted.columns_left_out)


def test_wide_characters_and_accents_keep_the_columns_in_line():
    names = ["東京電力", "Socie\u0301te\u0301", "Plain"]
    answer = Records(Constituent, (member("S", name, 0.25) for name in names))
    assert len({cells(line) for line in lines_of(answer, 200)}) == 1


def test_a_published_level_that_differs_takes_a_place_from_lesser_columns():
    assert [each.name for each in fit(levels(3), 35).columns] == ["date", "level", "total_return"]
    assert [each.name for each in fit(levels(3, published=7.0), 35).columns] == ["date", "level", "published"]


def test_a_long_series_keeps_both_ends_and_counts_the_rest():
    assert repr(levels(70)).count("2021-") == 70
    lines = repr(levels(100)).splitlines()
    assert lines[0] == "100 Level records: index X, currency USD"
    shown = [line[:10] for line in lines if line.startswith(("2021-", "..."))]
    days = [str(DAY + timedelta(n)) for n in range(100)]
    assert shown == [*days[:5], "...", *days[-15:]]
    assert "Not shown: 80 rows" in repr(levels(100))


def test_members_are_whole_in_a_terminal_and_the_largest_come_first_without_moving_the_records():
    answer = Records(Constituent, (member(f"S{n}", "A plc", n / 5050) for n in range(1, 101)))
    assert fit(answer, 80).columns[0].cells == [f"S{n}" for n in range(100, 0, -1)]
    assert fit(answer, 80, brief=True).columns[0].cells[:15] == [f"S{n}" for n in range(100, 85, -1)]
    assert answer[0].security == "S1"


def test_one_row_too_wide_is_a_list_that_leaves_nothing_out():
    assert [line.rsplit(maxsplit=1) for line in lines_of(levels(1), 60)] == [
        ["date", "2021-01-04"],
        ["level", "1,000.00"],
        ["total return", "2,000.00"],
        ["divisor", "50,000,000,000.00"],
        ["market value", "50,000,000,000,000"],
        ["xd", "0.000"],
        ["constituents", "30"],
        ["published", "1,000.00"],
        ["official", "yes"],
    ]


def test_long_text_wraps_beside_its_row_or_else_goes_beneath():
    answer = Records(Finding, [Finding(DAY, "A", "price_jump", "word " * 9 + "end")] * 2)
    assert lines_of(answer, 70)[3] == " " * 34 + "word word end"
    assert lines_of(answer, 44)[2:5] == [
        "2021-01-04  A         price_jump",
        "    detail: " + "word " * 5 + "word",
        "    word word word end",
    ]


def test_returns_read_as_percentages():
    row = Performance("1m", DAY, DAY, 0.01234, -0.0456, None, 0.2, 0.1)
    assert lines_of(Records(Performance, [row]), 120)[-1].split()[-4:] == [
        "1.23%",
        "-4.56%",
        "20.00%",
        "10.00%",
    ]


def test_a_paragraph_keeps_its_indent_and_what_is_to_be_copied():
    assert paragraph("  See `indexledger restate --dry-run`, and " + "f" * 40, 30) == [
        "  See",
        "  `indexledger restate --dry-run`,",
        "  and",
        "  " + "f" * 40,
    ]


def test_a_labelled_paragraph_hangs_from_its_label():
    assert paragraph("  Reason:  one two three", 20) == ["  Reason:  one two", "           three"]


def test_no_records_still_have_their_notes():
    answer = Records(Level, [], ["It rests on\x1b a ruling."])
    assert repr(answer) == "0 Level records\nIt rests on  a ruling."
    assert "It rests on  a ruling." in Page(answer._repr_html_()).texts


@pytest.mark.parametrize("count", [1, 2, 80])
def test_users_text_stays_text_in_html(count):
    rows = [attrs.evolve(member(MARKUP, MARKUP, 0.5), index=MARKUP)] * count
    page = Page(Records(Constituent, rows, [MARKUP])._repr_html_())
    assert not page.tags & {"script", "b"}
    assert page.texts.count(MARKUP) >= 2 * min(count, 20) + 1


def test_a_receipt_is_one_line_of_text_and_in_html_has_its_tables_and_warnings():
    receipt = ImportReceipt(3, MARKUP, (MARKUP,), ("Look out",), Records(Tally, [Tally("prices", 1234)]))
    assert "tallies=<1 Tally records>" in repr(receipt)
    page = Page(receipt._repr_html_())
    assert {"3", "1,234", MARKUP, "Warning: Look out"} <= set(page.texts)
    assert not page.tags & {"script", "b"}
