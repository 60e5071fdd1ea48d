"""Replacements, reminders, copies and cancellations."""

from dataclasses import replace
from itertools import permutations

import pytest

from indexledger import InputError, LedgerError, ReadOptions
from tests.memory import MemoryBooks, under_four_eyes
from tests.messages.writing import DAY, A, Desk, Move, Notice, cancellation, dividend, said


def replacement(amount, **cells):
    return dividend(amount, function="REPL", **cells)


STORIES = {
    "by time": ([dividend(hour=1), replacement("USD0.6", hour=2), replacement("USD0.7", hour=3)], "0.7"),
    "back again": (
        [replacement("USD0.6", hour=1), replacement("USD0.7", hour=2), replacement("USD0.6", hour=3)],
        "0.6",
    ),
    "by link": ([replacement("USD0.6", id="Z"), replacement("USD0.7", previous="Z")], "0.7"),
    "by function": ([dividend(), replacement("USD0.6"), dividend(function="RMDR")], "0.6"),
    "late reminder": ([replacement("USD0.6", hour=1), dividend(function="RMDR", hour=2)], "0.6"),
    "late copy": ([replacement("USD0.6", hour=1), replacement("USD0.5", copy="DUPL", hour=2)], "0.6"),
    "only copies": (
        [replacement("USD0.6", copy="COPY", hour=1), replacement("USD0.7", copy="COPY", hour=2)],
        "0.7",
    ),
    "cancelled": ([dividend(), replacement("USD0.6"), cancellation(function="WITH")], None),
}


@pytest.mark.parametrize("story", STORIES)
def test_neither_the_order_of_imports_nor_of_files_decides(story):
    notices, amount = STORIES[story]
    expected = [f"A {amount} USD"] if amount else []
    for number, order in enumerate(permutations(notices)):
        with MemoryBooks() as books:
            desk = Desk(books, ("mt", "xml")[number % 2])
            files = [desk.file(each) for each in order]
            for paths in [files] if number == 1 else files:
                books.import_files(paths)
            assert desk.events == expected
            assert books.import_files(files).batch is None


def test_every_version_in_a_file_is_recorded_in_order(desk):
    desk.send(
        cancellation(hour=3), replacement("USD0.6", hour=2, dates={"XDTE": "2021-01-07"}), dividend(hour=1)
    )
    versions = [(str(each.ex_date), each.terms.split(" a ")[0]) for each in desk.books.announcements()]
    assert versions == [(DAY, "USD 0.5"), ("2021-01-07", "USD 0.6"), ("2021-01-07", "cancelled")]


def test_if_nothing_else_tells_a_files_later_replacement_stands_but_two_files_are_refused(desk):
    first, second = replacement("USD0.6"), replacement("USD0.7")
    with pytest.raises(InputError, match="nothing says which message is the newer"):
        desk.books.import_files([desk.file(first), desk.file(second)])
    desk.send(second, first)
    assert desk.events == ["A 0.6 USD"]


def test_a_file_imported_again_does_not_bring_back_terms_that_it_only_repeated(desk):
    desk.send(dividend())
    path = desk.file(dividend(), dividend("USD0.6"))
    desk.books.import_files(path)
    assert desk.books.import_files(path).batch is None


def test_a_reminder_or_a_duplicate_records_nothing(desk):
    desk.send(dividend(hour=1))
    receipt = desk.send(dividend(function="RMDR", hour=2), dividend(copy="DUPL", hour=3))
    assert (receipt.batch, said(receipt)) == (None, "")


def test_a_replacement_may_change_the_kind_of_event(desk):
    desk.send(dividend())
    desk.send(Notice("CAPD", [("CASH", Move(GRSS="USD0.5"))], function="REPL"))
    assert desk.events == ["A capital_repayment 0.5 USD"]
    desk.send(Notice("BONU", [("SECU", Move(A, ADEX="1/4"))], function="REPL"))
    assert desk.events == ["A bonus 1 4"]
    assert "withdrawn" in said(desk.send(Notice("OTHR", function="REPL")))
    assert desk.events == []


def test_a_replacement_with_no_ex_date_warns_that_the_old_terms_stand(desk):
    desk.send(dividend())
    assert "earlier terms stand" in desk.send(replacement("USD0.5", dates={"XDTE": "UKWN"})).warnings[0]


def test_a_bare_cancellation_withdraws_what_its_source_said_in_a_table(desk):
    desk.books.load(dividends=f"date,security,amount,reference,source\n{DAY},A,0.5,E1,CUSTGB2L")
    desk.send(cancellation())
    assert desk.events == []


def test_a_cancellation_that_came_first_still_disagrees_with_another_source(desk):
    desk.send(dividend(), options=ReadOptions(source="VENDOR"))
    desk.send(cancellation())
    desk.send(dividend())
    assert {each.source for each in desk.books.conflicts()} == {"VENDOR", "CUSTGB2L"}


def test_an_advice_of_payment_neither_cancels_nor_replaces(mt_desk):
    advice = {"details": {"ADDB": "CAPA"}}
    receipt = mt_desk.send(replacement("USD0.6"), cancellation(**advice), replacement("USD0.7", **advice))
    assert "only an advice of payment" in said(receipt)
    assert mt_desk.events == ["A 0.6 USD"]


def test_an_entitlement_amends_only_if_it_is_later_and_never_reinstates(mt_desk):
    mt_desk.send(replacement("USD0.6", hour=2), dividend(function="REPE", hour=2))
    assert mt_desk.events == ["A 0.6 USD"]
    mt_desk.send(dividend("USD0.7", function="REPE", hour=3))
    assert mt_desk.events == ["A 0.7 USD"]
    assert mt_desk.send(cancellation(hour=4), dividend(function="REPE", hour=5)).warnings
    assert mt_desk.events == []


def test_times_are_compared_in_utc(mt_desk):
    earlier, later = replacement("USD0.6", hour=12).mt(), replacement("USD0.7", hour=9).mt()
    mt_desk.send(later.replace("98C::PREP//20210104090000", "98E::PREP//20210104090000,5/N05") + earlier)
    assert mt_desk.events == ["A 0.7 USD"]


def test_pages_are_joined_across_files(desk):
    first, last = Notice("DVCA", page="1/MORE"), dividend(page="2/LAST", dates={})
    again = [replace(first, function="REPL"), replacement("USD0.6", page="2/LAST", dates={})]
    receipt = desk.books.import_files([desk.file(last, again[1]), desk.file(first, again[0])])
    assert (desk.events, said(receipt)) == (["A 0.6 USD"], "")


def test_a_change_to_a_closed_day_needs_a_reason_and_a_second_person(mt_desk):
    mt_desk.send(dividend(dates={"XDTE": "2021-01-05"}))
    mt_desk.books.load(prices="date,security,close\n2021-01-05,A,10\n2021-01-05,B,10")
    mt_desk.books.publish()
    ana, ben = under_four_eyes(mt_desk.books)
    older, newer = (
        mt_desk.file(replacement(amount, hour=hour, dates={"XDTE": "2021-01-05"}))
        for amount, hour in (("USD0.6", 1), ("USD0.5", 2))
    )
    with pytest.raises(InputError, match="reason"):
        ana.import_files(older)
    waiting = ana.import_files(older, reason="Amended")
    assert waiting.proposed
    assert not ana.import_files(newer).proposed  # it changes no terms
    with pytest.raises(LedgerError, match="another message from CUSTGB2L about E1"):
        ben.approve(waiting.batch)
    ben.approve(ana.import_files(mt_desk.file(cancellation(hour=3)), reason="Withdrawn").batch)
    assert mt_desk.events == []
