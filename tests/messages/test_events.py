"""Each type of event, in both standards."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from indexledger import InputError, ReadOptions
from ledger.facts import Listing
from tests.messages.writing import DAY, RIGHT, STRANGER, A, B, C, Move, Notice, cancellation, dividend, said

EFFECTIVE = {"EFFD": DAY}
PAY = Move(debit=True, PRPP="USD4")


def shares(event, isin=A, **terms):
    return Notice(event, [("SECU", Move(isin, **terms))])


def cash(event, **terms):
    return Notice(event, [("CASH", Move(**terms))])


READ = [
    (dividend(), "A 0.5 USD"),
    (dividend(details={"DIVI": "FINL"}), "A 0.5 USD F"),
    (dividend("TXBL/USD0.3 USD0.5 TXFR/USD0.2"), "A 0.5 USD"),
    (dividend("INCO/USD0.5"), "A 0.5 USD"),
    (Notice("DVCA", [("CASH", Move(GRSS="EUR0.4")), ("CASH", Move(GRSS="USD0.5"))]), "A 0.4 EUR"),
    (Notice("DVCA", [("CASH", Move(GRSS="UKWN")), ("CASH", Move(GRSS="USD0.5"))]), "A 0.5 USD"),
    (Notice("DVOP", [("SECU", Move(A, ADEX="1/20")), ("CASH", Move(GRSS="USD0.5"))]), "A 0.5 USD"),
    (Notice("DRIP", [("SECU", Move(GRSS="USD0.6")), ("CASH", Move(GRSS="USD0.5"))]), "A 0.5 USD"),
    (cash("CAPD", GRSS="USD2"), "A capital_repayment 2 USD"),
    (cash("SHPR", GRSS="USD2"), "A capital_repayment 2 USD"),
    (cash("DECR", OFFR="USD2"), "A capital_repayment 2 USD"),
    (shares("SPLF", NEWO="3/2"), "A split 3 2"),
    (shares("SPLF", ADEX="1/2"), "A split 3 2"),
    (Notice("SPLR", [("SECU", Move(A, debit=True), Move(STRANGER, NEWO="0.2/1"))]), "A split 0.2 1"),
    (Notice("SPLR", [("SECU", Move(A, NEWO="1/5"))], dates=EFFECTIVE), "A split 1 5"),
    (shares("BONU", ADEX="1/4"), "A bonus 1 4"),
    (shares("DVSE", NEWO="21/20"), "A bonus 1 20"),
    (Notice("RHTS", [("EXER", Move(A, NEWO="3/5"), PAY), ("LAPS",)], per_share="1/2"), "A rights 3 10 4 USD"),
    (Notice("RHTS", [("EXER", Move(A, ADEX="1/4"), PAY), ("OVER", Move(PRPP="USD5"))]), "A rights 1 4 4 USD"),
    (Notice("RHTS", [("EXER", Move(A, ADEX="1/4"), PAY)], per_share="1/4"), "A rights 1 4 4 USD"),
    (shares("SOFF", C, ADEX="1/3", INDC="USD2"), "A spin_off C 1 3 2 USD"),
    (
        Notice("MRGR", [("CASH", Move(A, debit=True), Move(OFFR="USD12"))], dates=EFFECTIVE),
        "A takeover 12 USD",
    ),
    (Notice("MRGR", [("SECU", Move(A, debit=True), Move(B, NEWO="2/3"))]), "A takeover B 2 3"),
    (
        Notice("MRGR", [("CASE", Move(B, NEWO="1/2"), Move(OFFR="USD5")), ("CASH", Move(OFFR="USD10"))]),
        "A takeover B 1 2 5 USD",
    ),
    (cash("TEND", OFFR="USD12"), "A takeover 12 USD"),
    (Notice("DLST", dates=EFFECTIVE, market="XLON"), "A delist"),
]
LEFT_OUT = [
    (Notice("MEET"), "no index event"),
    (Notice("CHAN", details={"CHAN": "TERM"}), "no index event"),
    (Notice("RHDI", per_share="1/1", details={"RHDI": "DVOP"}), "no index event"),
    (replace(cash("TEND", OFFR="USD12"), participation="VOLU"), "no index event"),
    (dividend(isin=STRANGER), "unknown security"),  # although it is a ticker
    (dividend(dates={"XDTE": "UKWN", "RDTE": DAY}), "no ex-date"),
    (replace(shares("SPLF", NEWO="2/1"), dates={"XDTE": "UKWN", **EFFECTIVE}), "no ex-date"),
    (dividend("UKWN"), "no terms"),
    (cash("DVCA", NETT="USD0.4"), "no terms"),
    (shares("SPLF", NEWO="UKWN"), "no terms"),
    (shares("RHTS", ADEX="1/4"), "no terms"),
    (Notice("MRGR", [("CASE", Move(B, NEWO="UKWN"), Move(OFFR="USD5"))]), "no terms"),
    (Notice("MRGR", [("CASE", Move(B, NEWO="1/2"), Move(OFFR="UKWN"))]), "no terms"),
    (dividend("TXBL/USD0.3 TXFR/USD0.2"), "several amounts"),
    (shares("SPLR", NEWO="5/1"), "does not leave fewer shares"),
    (shares("SPLF", NEWO="2/0"), "not above zero"),
    (shares("BONU", NEWO="1/4"), "does not leave more shares"),
    (shares("BONU", B, ADEX="1/4"), "another security, B"),
    (Notice("RHTS", [("EXER", Move(B, ADEX="1/4"), PAY)]), "another security, B"),
    (Notice("DVSE", [("CASH", Move(GRSS="USD0.5")), ("SECU", Move(A, ADEX="1/20"))]), "pays cash unless"),
    (shares("SOFF", STRANGER, ADEX="1/4"), f"{STRANGER}, an unknown security"),
    (Notice("SOFF", [("SECU", Move(B, ADEX="1/4"), Move(C, ADEX="1/4"))]), "several securities"),
    (Notice("DLST", market="XFRA"), "from XFRA, and not from XLON"),
    (dividend(page="1/MORE"), "lacks a page"),
]


def test_each_event_has_its_terms(desk):
    days = [str(date(2021, 2, 1) + timedelta(weeks=2 * number)) for number in range(len(READ))]
    notices = [
        replace(notice, reference=f"E{day}", dates=dict.fromkeys(notice.dates, day))
        for day, (notice, _) in zip(days, READ, strict=True)
    ]
    desk.send(*notices)
    assert sorted(desk.events) == [f"{day} {row}" for day, (_, row) in zip(days, READ, strict=True)]
    assert desk.send(*notices).batch is None


def test_a_message_that_is_left_out_says_why_and_refuses_no_other(desk):
    notices = [replace(notice, reference=f"L{number}") for number, (notice, _) in enumerate(LEFT_OUT)]
    sentences = said(desk.send(*notices, dividend(isin=B))).splitlines()
    assert desk.events == ["B 0.5 USD"]
    for number, (_, why) in enumerate(LEFT_OUT):
        (sentence,) = (each for each in sentences if f" L{number} (" in each)
        assert why in sentence


@pytest.mark.parametrize(
    ("event", "credit", "row", "lost"),
    [
        ("SPLR", Move(A, NEWO="4/5"), "A split 4 5", "states cash"),
        ("SOFF", Move(C, ADEX="1/3", INDC="USD2"), "A spin_off C 1 3 2 USD", "states cash"),
        ("CAPD", Move(A, NEWO="4/5"), "A capital_repayment 2 USD", "credits shares"),
        ("DVCA", Move(A, ADEX="1/5"), "A 2 USD", "credits shares"),
    ],
)
def test_the_part_of_an_event_that_is_not_recorded_gets_a_warning(mt_desk, event, credit, row, lost):
    receipt = mt_desk.send(Notice(event, [("CASE", credit, Move(GRSS="USD2"))]))
    assert mt_desk.events == [row]
    assert any(f"also {lost}" in each for each in receipt.warnings)


def test_a_source_may_be_named_though_every_message_is_left_out(desk):
    assert desk.send(Notice("MEET"), options=ReadOptions(source="BANK")).batch is None


def test_the_source_is_the_one_named_or_else_the_sender(desk):
    desk.send(dividend())
    desk.send(dividend(sender=""), options=ReadOptions(source="BANK"))
    assert {(each.source, each.reference) for each in desk.books.announcements()} == {
        ("CUSTGB2L", "E1"),
        ("BANK", "E1"),
    }
    assert desk.events == ["A 0.5 USD"]
    assert "its source is UNNAMED" in desk.send(dividend(sender="")).warnings[0]
    with pytest.raises(InputError, match="never the desk's own"):
        desk.send(dividend(), options=ReadOptions(source="Desk"))


@pytest.mark.parametrize(
    ("scheme", "code", "security"),
    [("SEDL", "7654321", "C"), ("GB", "AAAAAA1", "A"), ("CUSP", "1111111B1", "B"), ("US", "B", "B")],
)
def test_a_security_is_found_by_a_national_code(desk, scheme, code, security):
    other = f"<OthrId><Id>{code}</Id><Tp><Cd>{scheme}</Cd></Tp></OthrId>"
    text = desk.text(dividend()).replace(f"ISIN {A}", f"/{scheme}/{code}")
    desk.send(text.replace(f"<ISIN>{A}</ISIN>", other))
    assert desk.events == [f"{security} 0.5 USD"]


def test_a_code_that_two_securities_share_names_neither(mt_desk):
    mt_desk.books.load(securities=f"date,security,name,currency,isin,sedol\n2021-01-04,C2,C,EUR,{C},1234567")
    assert "C and C2 share" in said(mt_desk.send(dividend(isin=C)))
    mt_desk.send(dividend(isin=f"{C}\n/GB/1234567"))
    assert mt_desk.events == ["C2 0.5 USD"]


def rights_issue(**exercise):
    return (
        Notice("RHDI", [("SECU", Move(RIGHT, ADEX="1/2"))], details={"RHDI": "EXRI"}),
        Notice(
            "EXRI",
            [("EXER", Move(RIGHT, debit=True), Move(A, NEWO="3/5"), PAY), ("LAPS",)],
            **{"reference": "E2", "isin": RIGHT, "dates": {}} | exercise,
        ),
    )


@pytest.mark.parametrize("imports", [[(0, 1)], [(0,), (1,)], [(1,), (0,)]])
def test_the_two_events_of_a_rights_issue_make_one_action(desk, imports):
    notices = rights_issue()
    for places in imports:
        assert desk.events == []
        desk.send(*(notices[at] for at in places))
    assert desk.events == ["A rights 3 10 4 USD"]
    assert desk.send(*notices).batch is None
    desk.send(cancellation("EXRI", reference="E2", isin=RIGHT))
    assert desk.events == []


def test_an_exercise_of_other_rights_needs_a_link(desk):
    distribution, exercise = rights_issue(isin="DE000OTHER01")
    assert "waits for its RHDI" in said(desk.send(distribution, exercise))
    assert desk.events == []
    desk.send(replace(exercise, function="REPL", link="E1"))
    assert desk.events == ["A rights 3 10 4 USD"]


def test_rights_with_a_price_stand_until_the_exercise_says_more(desk):
    distribution = Notice("RHDI", [("SECU", Move(RIGHT, ADEX="1/2", PRPP="USD3"))])
    assert "one was assumed" in said(desk.send(distribution))
    assert desk.events == ["A rights 1 2 3 USD"]
    desk.send(rights_issue()[1])
    assert desk.events == ["A rights 3 10 4 USD"]
    desk.send(cancellation("RHDI"))
    assert desk.events == []


def test_rights_to_free_shares_are_a_bonus_issue(desk):
    desk.send(Notice("RHDI", per_share="1/1", details={"RHDI": "BONU"}))
    assert desk.events == []
    desk.send(Notice("EXRI", [("EXER", Move(A, NEWO="1/20"))], reference="E2", isin=RIGHT))
    assert desk.events == ["A bonus 1 20"]


def test_a_new_name_is_a_row_of_securities_that_can_move_and_be_cancelled(desk):
    def later_rows():
        return [(str(row.date), row.name, row.sector) for row in desk.facts(Listing)[3:]]

    desk.books.load(securities="date,security,sector\n2021-01-07,A,Oil")
    notice = Notice("CHAN", dates=EFFECTIVE, details={"CHAN": "NAME"}, name="Apex plc")
    desk.send(notice)
    assert later_rows() == [(DAY, "Apex plc", None), ("2021-01-07", None, "Oil")]
    desk.send(replace(notice, function="REPL", dates={"EFFD": "2021-01-07"}), reason="Put off")
    assert desk.send(notice).batch is None
    assert later_rows() == [("2021-01-07", "Apex plc", "Oil")]
    desk.send(cancellation("CHAN"), reason="Voted down")
    assert later_rows() == [("2021-01-07", None, "Oil")]


def test_the_public_samples_are_read_as_their_publishers_meant(books, shared):
    books.load(
        securities="""date,security,name,currency,isin,cusip
            2000-01-03,MASKED,M,USD,,12345B68
            2000-01-03,ZURICH,Z,CHF,CH0011075394,
            2000-01-03,SANDFIRE,S,AUD,AU000000SFR8,
            2000-01-03,GLAXO,G,GBX,GB00B10RZP78,
            2000-01-03,APPLE,A,USD,US0378331005,"""
    )
    receipt = books.import_files(shared / "data/messages", options=ReadOptions(source="BANK"))
    assert [(str(each.date), each.security, each.reference) for each in books.announcements()] == [
        ("2000-11-27", "MASKED", "DV200000168730"),
        ("2010-09-01", "GLAXO", "DIVGLAX123"),
        ("2011-11-11", "ZURICH", "D455103"),
    ]
    amounts = ("USD 0.12345657", "GBP 0.017", "CHF 0.000001")
    assert all(amount in each.terms for amount, each in zip(amounts, books.announcements(), strict=True))
    for words in (
        "check the year",
        "rate with no currency",
        "no ex-date",
        "no terms",
        "OTHR",
        "EXWA",
        "INTR",
    ):
        assert words in said(receipt)
    assert books.import_files(shared / "data/messages", options=ReadOptions(source="BANK")).batch is None
