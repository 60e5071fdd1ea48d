import pytest

from indexledger import LedgerError, NotFoundError
from tests.support import BASE, index

LAST = "2021-01-06"
PRICES = f"date,security,close\n2021-01-05,A,11\n{LAST},A,13"


def days(books, code="X"):
    return [str(row.date) for row in books.level(code)]


def test_closing_again_records_nothing(books):
    books.start(prices_more=PRICES)
    assert books.publish().days == 3
    assert books.publish().batch is None
    assert books.publish(through=BASE).batch is None


def test_what_close_needs(books):
    books.load(securities=f"date,security,name,currency\n{BASE},A,A plc,USD")
    with pytest.raises(LedgerError, match="no index"):
        books.publish()
    books.load(rulebook=index())
    with pytest.raises(LedgerError, match="no prices"):
        books.publish()
    books.load(prices=PRICES)
    with pytest.raises(LedgerError, match=f"first base date is {BASE}"):
        books.publish(through="2020-12-31")


def test_an_index_defined_after_its_base_date_was_closed(books):
    books.start(prices_more=PRICES)
    books.publish()
    books.load(rulebook=index("Y", universe="X", base="2021-01-05"))
    with pytest.raises(NotFoundError, match="publish"):
        books.level("Y")
    books.publish()
    assert [row.published for row in books.level("Y")] == pytest.approx([1000, 1000 * 33 / 31])
    assert books.on(LAST).published == pytest.approx(1100)
    assert books.publish().batch is None


def test_a_later_index_may_start_before_the_first(books):
    books.start(index(base=LAST), prices_more=PRICES)
    books.publish()
    books.load(rulebook=index("Y"))
    books.publish()
    assert (days(books), books.on(LAST, "Y").published) == ([LAST], pytest.approx(1100))


def test_a_skipped_index_is_launched_once_its_universe_arrives(books):
    books.start(index() + index("Y", universe="V") + index("Z", universe="Y"), prices_more=PRICES)
    assert any("Y" in warning for warning in books.publish().warnings)
    with pytest.raises(NotFoundError, match="skipped"):
        books.level("Y")
    assert books.publish().batch is None
    books.load(universes=f"date,universe,security,change\n{BASE},V,A,join", reason="Forgotten")
    books.publish()
    assert [books.on(LAST, code).published for code in "XYZ"] == pytest.approx([1100, 1300, 1300])


def test_a_library_calendar_is_recorded_once(books):
    books.start(index(more='calendar = "XNYS"'))
    assert "XNYS holidays" in books.publish(through="2021-01-15").notes[0]
    assert not books.publish(through="2021-01-19").notes
    assert days(books)[-2:] == ["2021-01-15", "2021-01-19"]  # Martin Luther King's day is between


@pytest.mark.parametrize(
    "older", [{"list_supported_financial": dict}, {"financial_holidays": lambda *_, years: {}}]
)
def test_an_upgrade_of_the_library_withdraws_no_published_day(books, monkeypatch, older):
    books.start(index(more='calendar = "XNYS"'))
    with monkeypatch.context() as patch:  # a release that lacks the calendar, or its years
        for name, function in older.items():
            patch.setattr(f"holidays.{name}", function)
        books.publish(through="2021-01-19")
    before = days(books)
    (warning,) = [each for each in books.publish(through="2021-02-16").warnings if "XNYS" in each]
    assert "stay business days: 2021-01-18;" in warning
    assert "2021-01-18" in before
    assert days(books)[: len(before)] == before
    assert days(books)[-2:] == ["2021-02-12", "2021-02-16"]  # Washington's birthday is between
    assert not any("XNYS" in each for each in books.publish(through="2021-02-17").warnings)
    assert books.verify().ok


def test_a_new_index_gets_the_librarys_holidays_of_days_that_others_published(books):
    books.start()
    books.publish(through="2021-01-19")
    books.load(rulebook=index("Y", more='calendar = "XNYS"'), reason="A new index")
    books.publish(through="2021-01-19")
    assert [str(books.level(code)[-2].date) for code in "XY"] == ["2021-01-18", "2021-01-15"]


def test_the_users_own_holidays_replace_the_librarys(books):
    books.start(index(more='calendar = "XNYS"'), holidays="date,calendar\n2021-01-15,XNYS")
    books.publish(through="2021-01-19")
    assert days(books)[-3:] == ["2021-01-14", "2021-01-18", "2021-01-19"]


def test_an_unknown_calendar_is_a_warning(books):
    books.start(index(more='calendar = "XNOWHERE"'))
    assert "XNOWHERE has no holidays" in books.publish().warnings[0]


def test_a_mistyped_year_does_not_send_close_through_centuries(books):
    books.start(prices_more=PRICES)
    with pytest.raises(LedgerError, match="year mistyped"):
        books.load(prices="date,security,close\n2201-01-07,A,13")
    for through in ("2201-01-07", "2091-01-08"):
        assert books.cli("close", "--through", through).status == 2
    books.load(prices="date,security,close\n2091-01-08,A,13")
    with pytest.raises(LedgerError, match=f'2091-01-08 is mistyped.*through="{LAST}"'):
        books.publish()
    assert str(books.publish(through=LAST).last) == LAST
    with pytest.raises(LedgerError, match="mistyped"):
        books.publish()


def test_a_year_mistyped_by_a_little_is_not_closed_through_either(books):
    """Closed days never open again, so a warning would come too late."""
    books.start(prices_more=PRICES + "\n2021-01-07,A,13\n2021-01-08,A,12\n2022-01-11,A,13")
    with pytest.raises(LedgerError, match=r'2022-01-11.*through="2021-01-08"'):
        books.publish()
    assert str(books.publish(through="2022-01-11").last) == "2022-01-11"
