import pytest

from indexledger import InputError, LedgerError
from tests.support import BASE, index

DAY = "2021-01-05"
PRICES = f"date,security,close\n{DAY},A,11\n2021-01-06,A,12\n2021-01-07,A,15"
REVIEW = '[index.review]\nmonths = [3]\ncutoff = "previous_month_end"\n'

FAULTS = {
    "a misspelt key": (index(more='weigthing = "price"'), "line 8: weigthing .* did you mean weighting"),
    "a misspelt table": (index(more="[index.reveiw]\nmonths = [3]"), "line 8: .* did you mean review"),
    "a misspelt word": (index(more='weighting = "prices"'), "line 8, value 'prices'.* did you mean price"),
    "text for a number": (index().replace("1000", '"1000"'), "line 6.* must be a number"),
    "true for a number": (index().replace("1000", "true"), "line 6.* must be a number"),
    "not a number": (index().replace("1000", "nan"), "line 6.* must be a number"),
    "a base of zero": (index().replace("1000", "0"), "line 6.* above zero"),
    "a date in another form": (index(base='"04/01/2021"'), "line 5.* must be a date"),
    "a mistyped year": (index(base="2201-01-04"), "line 5.* year mistyped"),
    "a missing key": (index().replace('currency = "USD"', ""), "currency .* is missing"),
    "an unknown currency": (index(currency="UDS"), "unknown currency"),
    "an empty name": (index().replace("Index X", ""), "line 3.*name"),
    "two bases": (index(more="base_divisor = 5"), "base_divisor"),
    "a thirteenth month": (index(more=REVIEW.replace("3", "13")), "months"),
    "crossed buffers": (
        index(more=REVIEW + "size = 10\ninsert_at = 12\ndelete_at = 8"),
        "insert_at|delete_at",
    ),
    "a cap with no limit": (index(more='[index.capping]\nmethod = "single"\nmonths = [3]'), "limit"),
    "a code twice": (index() + index(), "defined twice"),
    "single brackets": (index().replace("[[index]]", "[index]"), "double brackets"),
    "broken TOML": (index(more="name"), "not valid TOML.* line 8"),
    "nothing": ("# empty", "defines nothing"),
    "a cycle": (index("X", universe="Y") + index("Y", universe="X"), "cycle"),
    "its own universe": (index("X", universe="X"), "cycle|itself|own"),
    "an unknown template": ("[template.base]\n" + index(more='extends = "bsae"'), "did you mean base"),
    "a template cycle": ('[template.a]\nextends = "a"\n' + index(more='extends = "a"'), "extends itself"),
    "a misspelt share policy": ("[shares]\nnotice_day = 3", "line 2: .* did you mean notice_days"),
}


@pytest.mark.parametrize("case", FAULTS)
def test_faults(books, case):
    text, words = FAULTS[case]
    books.start(index("Z"))
    with pytest.raises(LedgerError, match=words):
        books.load(rulebook=text)
    assert len(books.log()) == 1


def test_all_faults_at_once_each_at_its_own_index(books):
    with pytest.raises(InputError) as refusal:
        books.load(rulebook=index("X", more="colour = 1") + index("Y", more="colour = 2"))
    assert [problem.line for problem in refusal.value.problems] == [8, 16]


def test_an_index_overrides_its_templates(books):
    templates = '[template.a]\nweighting = "price"\ntracker_prefix = "aa"\n[template.b]\nextends = "a"\n'
    books.load(rulebook=templates + index(more='extends = "b"\ntracker_prefix = "own"'))
    assert {'weighting = "price"', 'tracker_prefix = "own"'} <= set(books.rulebook("X").splitlines())


def test_printed_rules_import_again_unchanged(books):
    capping = '[index.capping]\nmethod = "single"\nlimit = 62.5\nmonths = [3]'
    books.start("[shares]\ninterim_percent = 7.5\n" + index(more=REVIEW + "size = 2\n" + capping))
    assert books.load(rulebook=books.cli("rulebook", "X").out).batch is None


def test_each_index_of_each_preset_prints_as_it_was_defined(books):
    books.define("environmental-opportunities-2012", base_date=BASE)
    books.define("ftse4good-2019", base_date=BASE)
    printed = "\n".join(books.rulebook(row.index) for row in books.indices())
    assert books.load(rulebook=printed).batch is None


def test_an_amendment_applies_from_its_date(books):
    books.start(prices_more=PRICES, universes=f"date,universe,security,change\n{BASE},V,A,join")
    with pytest.raises(InputError, match="give `from_date=`"):
        books.load(rulebook=index(universe="V"))
    books.load(rulebook=index(universe="V"), from_date="2021-01-07")
    assert books.load(rulebook=index(universe="V"), from_date="2021-01-07").batch is None
    books.publish()
    assert [sorted(books.members(day)) for day in ("2021-01-06", "2021-01-07")] == [["A", "B"], ["A"]]
    assert books.on("2021-01-07").level == pytest.approx(1000 * 32 / 30 * 15 / 12)
    assert 'universe = "U"' in books.rulebook("X", on="2021-01-06")
    assert books.load(rulebook=books.rulebook("X")).batch is None


def test_an_amendment_of_closed_days_needs_a_reason_and_can_be_retracted(books):
    books.start(prices_more=PRICES, universes=f"date,universe,security,change\n{BASE},V,A,join")
    books.publish()
    amendment = {"rulebook": index(universe="V"), "from_date": "2021-01-07"}
    with pytest.raises(InputError, match="`reason=`"):
        books.load(**amendment)
    books.load(**amendment, reason="Agreed in December")
    assert books.members("2021-01-07") == ["A"]
    books.load(**amendment, retract=True, reason="Not agreed after all")
    assert books.on("2021-01-07").level == pytest.approx(1000 * 35 / 30)


@pytest.mark.parametrize(
    ("text", "day", "words"),
    [(index(universe="V"), BASE, "after the base date"), (index(currency="EUR"), DAY, "use a new code")],
)
def test_what_an_amendment_cannot_do(books, text, day, words):
    books.start()
    with pytest.raises(InputError, match=words):
        books.load(rulebook=text, from_date=day)


def test_from_is_only_for_rulebooks(books):
    books.start()
    with pytest.raises(LedgerError, match="for rulebooks"):
        books.load(prices=PRICES, from_date=DAY)


def test_a_share_policy_applies_from_its_date(books):
    books.start(shares_report=f"date,security,shares\n{DAY},A,1060")
    books.load(rulebook="[shares]\ninterim_percent = 5\nnotice_days = 1", from_date="2021-01-11")
    books.publish(through="2021-01-15")
    assert [(str(row.date), row.code) for row in books.changes("X")] == [("2021-01-13", "IS")]


def test_an_index_cannot_be_retracted_from_under_another(books):
    books.start(index() + index("Y", universe="X"))
    with pytest.raises(InputError, match="Y draws on X"):
        books.load(rulebook=index(), retract=True, reason="Unused")
    books.load(rulebook=index("Y", universe="X"), retract=True, reason="Unused")
    assert [row.index for row in books.indices()] == ["X"]


def test_a_rulebook_in_a_legacy_code_page(books):
    path = books.folder / "rulebook.toml"
    path.write_bytes(index().replace("Index X", "Индекс Москвы").encode("cp1251"))
    assert "--encoding" in books.cli("import", path).err
    assert books.cli("import", path, "--encoding", "cp1251").status == 0
    assert "Индекс Москвы" in books.rulebook("X")
