"""Terms for the shares held the night before. Expected figures count a holder's shares and cash."""

import random
from datetime import date
from fractions import Fraction

import pytest

from indexledger import InputError, ReadOptions
from projections.market.basis import ShareGrowth
from tests.markets.market import Market
from tests.memory import MemoryBooks
from tests.strategies.draft import cell
from tests.support import BASE, EFFORT, index
from tests.test_against_reference import compare
from tests.tracker.fund import follow, sections

EX, SUNDAY, MONDAY = "2021-01-05", "2021-01-10", "2021-01-11"
SHARES = 10**8  # no terms here leave a part of a share
HEAD = "date,security,action,other,new,old,price,amount,basis,reference"
RIGHTS, BONUS = "rights,,3,10,5,,old,", "bonus,,5,10,,,old,"


def actions(*rows, day=EX):
    return "\n".join([HEAD, *(f"{day},A,{row}" for row in rows)])


def dividend(amount, basis="old", day=EX):
    return f"date,security,amount,basis\n{day},A,{amount},{basis}"


def start(books, rulebook=None, **files):
    return books.start(rulebook, prices={"A": 21, "B": 10}, **files)


def shares(books, day=EX):
    return {row.security: row.index_shares for row in books.shares(on=day)}


def fair_events(draw, name, day):
    """A mix of events for a share worth 20, as (kind of file, row), and its price after them."""
    rows, held, worth = [], Fraction(1), Fraction(20)  # of one old share

    def add(kind, **cells):
        """Gives the shares on which the terms are claimed."""
        basis = draw.choice(["old", "old", "new", ""])
        rows.append((kind, {"date": day, "security": name, "basis": basis, **cells}))
        return 1 if basis == "old" else held

    if draw.random() < 0.3:
        worth -= add("actions", action="spin_off", other="BUYER", new=1, old=10)
    if draw.random() < 0.3:
        worth -= 2 * add("actions", action="capital_repayment", amount=2)
    if draw.random() < 0.7:
        price = draw.choice([5, 12, 19])  # the last is taken up only if nothing was paid out first
        claim = add("actions", action="rights", new=3, old=10, price=price) * Fraction(3, 10)
        if price < worth:
            held, worth = held + claim, worth + claim * price
    if draw.random() < 0.7:
        held += add("actions", action="bonus", new=5, old=10) * Fraction(5, 10)
    if draw.random() < 0.5:
        new = draw.choice([20, 15, 1])
        held += add("actions", action="split", new=new, old=10) * Fraction(new - 10, 10)
    if ending := draw.choice([None, None, None, "takeover", "delist"]):
        claim = add("actions", action=ending)
        in_shares = {"other": "BUYER", "new": 1, "old": 10, "amount": worth / claim - 1}
        rows[-1][1].update(in_shares if ending == "takeover" else {"price": worth / claim})
    elif draw.random() < 0.8:
        worth -= add("dividends", amount=Fraction(1, 2)) / Fraction(2)
    return rows, worth / held


def fair_market(seed):
    draw, prices = random.Random(seed), {"BUYER": 10} | {f"S{n}": 20 for n in range(12)}
    rows = [("withholding", {"date": BASE, "country": "US", "percent": 15})]
    for name, price in prices.items():
        first = {"date": BASE, "security": name}
        rows += [
            ("securities", first | {"name": name, "currency": "USD", "shares": SHARES, "country": "US"}),
            ("prices", first | {"close": price}),
            ("universes", first | {"universe": "U", "change": "join"}),
        ]
        if name != "BUYER":
            day = draw.choice([EX, EX, SUNDAY])
            events, after = fair_events(draw, name, day)
            quoted = draw.choice([day, MONDAY]) if day == SUNDAY else day
            rows += [*events, ("prices", {"date": quoted, "security": name, "close": after})]
    rows.append(("prices", {"date": MONDAY, "security": "BUYER", "close": 10}))
    files = {}
    for kind, row in rows:
        files.setdefault(kind, []).append({column: cell(value) for column, value in row.items()})
    rulebook = index(more="net_return = true") + index("P", more='weighting = "price"')
    return Market(rulebook + index("E", more='weighting = "equal"'), files)


@pytest.mark.parametrize("seed", range(6 * EFFORT))
def test_any_mix_at_the_prices_that_it_implies_leaves_the_total_return(books, seed):
    compare(books, fair_market(seed))  # the close does not stop, so the fund agrees
    assert books.on(EX).total_return == pytest.approx(1000, rel=1e-12)
    for code in "XPE":
        assert books.on(MONDAY, code).total_return == pytest.approx(1000, rel=1e-9)
    misfits = {"action_terms", "back_adjusted", "missing_split", "price_jump", "dividend_unit"}
    assert not [each for each in books.check() if each.check in misfits]


@pytest.mark.parametrize(
    "files",
    [
        {"actions": actions(RIGHTS, BONUS)},
        {"actions": actions(BONUS, "split,,2,1,,,old,")},
        {"actions": actions(BONUS), "dividends": dividend(0.5)},
        {"actions": actions(BONUS, "takeover,B,2,1,,,old,")},
        {"actions": actions(BONUS, "delist,,,,22,,old,")},
    ],
)
def test_an_engine_that_ignores_the_basis_is_stopped(books, plant, files):
    start(books, **files)
    plant(ShareGrowth.spread, "row.basis == OLD", "False")
    receipt = books.publish(through=EX)
    assert receipt.stopped
    assert (EX, "fund_disagrees") in [(str(each.date), each.check) for each in receipt.findings]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([RIGHTS, BONUS], 1800),
        ([RIGHTS, "bonus,,5,10,,,new,"], 1950),
        (["rights,,3,10,21,,old,", BONUS], 1500),
        ([RIGHTS, "split,,2,1,,,old,"], 2300),
        ([RIGHTS, "split,,1,10,,,old,"], 400),
        (["rights,,3,10,5,,old,1", "rights,,2,10,6,,old,2"], 1500),
        (["bonus,,1,10,,,new,1", "bonus,,5,10,,,old,2"], 1650),
        ([RIGHTS, BONUS, "adjustment,,,,12,,old,", "suspend,,,,,,old,"], 1800),
    ],
)
def test_the_shares_of_1000(books, rows, expected):
    start(books, actions=actions(*rows))
    assert not books.publish(through=EX).stopped
    assert (shares(books)["A"], books.on(EX).level) == (expected, pytest.approx(1000))


def test_sundays_new_shares_are_old_by_monday(books):
    start(books, actions=actions(RIGHTS, day=SUNDAY), actions_monday=actions(BONUS, day=MONDAY))
    assert not books.publish(through=MONDAY).stopped
    assert shares(books, MONDAY)["A"] == 1950


def test_a_merged_company_is_priced_from_the_shares_that_it_issues(books):
    rows = actions("split,,2,1,,,old,", "takeover,NEW,3,1,,6,old,")
    books.start(prices={"A": 21, "B": 10, "NEW": None}, shares=3000, actions=rows)
    assert not books.publish(through=EX).stopped
    assert {row.security: row.price for row in books.constituents("X", on=EX)}["NEW"] == (21 - 6) / 3


def test_two_consolidations_of_the_same_shares_are_refused(books):
    twice = actions("split,,1,10,,,old,1", "split,,1,5,,,old,2", day=MONDAY)
    start(books, actions=twice)  # too far ahead for the import to try them
    assert {each.check for each in books.check()} == {"action_twice"}
    with pytest.raises(InputError, match="both consolidate the old shares"):
        books.load(actions=twice.replace(MONDAY, EX).replace("old,1", "old,3").replace("old,2", "old,4"))


@pytest.mark.parametrize("word", ["Net", "12.5"])
def test_a_column_of_that_name_with_another_meaning(books, word):
    start(books)
    folder = books.write(dividends=dividend(0.5, word).replace("basis", "Basis"))
    with pytest.raises(InputError, match=r'must be old, new or empty.*ignore="Basis"'):
        books.import_files(folder)
    books.import_files(folder, options=ReadOptions(ignore="Basis"))
    assert [row.basis for row in books.facts("dividends")] == [""]


AFTER = f"date,security,close\n{EX},A,{220 / 18}\n{EX},B,10"


@pytest.fixture
def eighteen(books):
    """Ten shares of A become 18, and get 5 in cash."""
    rules = index(more='[index.measures]\npaid = "dividend_yield(1)"')
    start(books, rules, actions=actions(RIGHTS, BONUS), dividends=dividend(0.5), prices_later=AFTER)
    books.publish()
    return books


def test_answers_give_the_terms_as_stated_and_as_applied(eighteen):
    notes = [row.note for row in eighteen.explain("X", on=EX)]
    assert "Capitalisation Issue 5 for 13 (5 for 10 on the old shares)" in notes
    assert "USD 0.2777777778 a share (0.5 on the old shares), code M" in notes
    assert not eighteen.check()


def test_a_dividend_yield_counts_what_was_paid(eighteen):
    paid = {row.company: row.paid for row in eighteen.measures("X", on=EX)}
    assert paid["A"] == pytest.approx(100 * 5 / 220)


def test_a_tracker_file_serves_a_fund_and_reads_back(eighteen):
    out, closes = eighteen.folder / "out", {date.fromisoformat(EX): {"A": 220 / 18}}
    follow(eighteen, "X", "market_cap", lambda day: closes.get(day, {}), out)
    assert float(sections(out / "x0501.csv")[2][0]["Dividend Amount"]) == pytest.approx(5 / 18)
    receipt = eighteen.import_files(out, reason="There is nothing to correct")
    assert (receipt.batch, receipt.warnings, list(eighteen.reconcile(out))) == (None, (), [])
    with MemoryBooks() as other:
        start(other, prices_later=AFTER)
        other.import_files(out)
        other.publish()
        assert (shares(other)["A"], other.on(EX).total_return) == (1800, pytest.approx(1000))
        assert (list(other.check()), list(other.reconcile(out))) == ([], [])
