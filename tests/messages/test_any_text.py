"""Properties of the MT564 parser, and a fuzzer for both standards. TEST_EFFORT multiplies both."""

import random
import re
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError, ReadOptions
from indexledger.files.reading.messages.detect import read_messages
from indexledger.files.reading.tables.request import ReadRequest
from tests.messages.test_events import LEFT_OUT, READ, rights_issue
from tests.messages.writing import Desk, Move, Notice, cancellation
from tests.support import EFFORT

ACKNOWLEDGEMENT = "{1:F21CUSTGB2LAXXX0000000000}{4:{177:2101040900}{451:0}}"
FRAMES = [
    "{text}",
    "{{4:\n{text}-}}",
    "{{1:F01CUSTGB2LAXXX0000000000}}{{2:I564DESKGB2LXXXXN}}{{4:{text}-}}",
    "{{1:F01CUSTGB2LAXXX0000000000}}\n{{2:I564N}}\n{{3:{{108:R}}}}{{4:\n{text}-}}{{5:{{CHK:0}}{{PDE:}}}}{{S:{{COP:P}}}}",
]
numbers = st.decimals(Decimal("0.000001"), 10**6, places=6)
terms = st.tuples(
    st.text("ABCXYZ0189-/.", min_size=1, max_size=16), st.dates(date(1900, 1, 1)), numbers, numbers, numbers
)


def read(text):
    return read_messages(text.encode(), "messages.fin", ReadRequest(ReadOptions()))


def written(reference, day, amount, new, old):
    moves = Move(GRSS=f"EUR{amount:f}", NETT="EUR7"), Move("XS0000000000", NEWO=f"{new:f}/{old:f}")
    return Notice("DVOP", [("CASE", *moves)], reference, dates={"XDTE": str(day)}, sender="").mt()


@settings(max_examples=30 * EFFORT)
@given(
    st.lists(
        st.tuples(terms, st.sampled_from(FRAMES), st.sampled_from(["", ACKNOWLEDGEMENT])),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["", "\n", "$", "\n$\n", "\x03  \x01"]),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", " \n"]),
)
def test_what_is_written_is_read_however_it_is_framed(messages, separator, line_end):
    texts = [before + frame.format(text=written(*own)) for own, frame, before in messages]
    reading = read(separator.join(texts).replace("\n", line_end))
    assert (reading.problems, reading.notes) == ([], [])
    assert [
        (each.reference, each.ex_date, each.blocks[2].gross[0].amount, *each.blocks[3].exchanged)
        for each in reading.messages
    ] == [own for own, _, _ in messages]


@settings(max_examples=30 * EFFORT)
@given(terms, st.data())
def test_a_message_that_is_cut_off_is_never_read(own, data):
    whole = FRAMES[2].format(text=written(*own))
    cut = whole[: data.draw(st.integers(1, len(whole) - 1))]
    reading = read(whole + cut + data.draw(st.sampled_from(["", "\n" + whole])))
    assert reading.problems


PIECES = [*b"{ } -} {4: : // / , N 0, $ < > & ]]> \0 \xff".split(), b"\r", b"\n", b"9" * 20]
VALUE = re.compile(rb"(?<=>)[^<\n]+|(?<=//)[^\n]+")


def mutated(data, dice):
    for _ in range(dice.choice([1, 1, 2, 3])):
        lines, at = data.splitlines(keepends=True) or [b""], dice.randrange(len(data) + 1)
        one, other = dice.randrange(len(lines)), dice.choice(lines)
        digits = [place for place, byte in enumerate(data) if chr(byte) in "0123456789"] or [0]
        digit = dice.choice(digits)
        # Most damage breaks the syntax. Moving whole values about reaches the code behind it.
        values = list(VALUE.finditer(data))
        value, stranger = dice.choice(values), dice.choice(values)
        data = dice.choice(
            [
                data[: value.start()] + stranger[0] + data[value.end() :],
                data[: value.start()] + data[value.end() :],
                data[:at] + dice.choice(PIECES) + data[at + dice.randint(0, 3) :],
                data[:digit] + dice.choice([b"0", b"9", b"N1", b"-1", b""]) + data[digit + 1 :],
                b"".join(lines[:one] + lines[one + 1 :]),
                b"".join([*lines[:one], other, *lines[one:]]),
            ]
        )
    return data


@pytest.mark.parametrize("seed", range(EFFORT))
@pytest.mark.parametrize("standard", ["mt", "xml"])
def test_a_damaged_file_is_read_or_refused_and_never_recorded_twice(books, standard, seed):
    desk, dice = Desk(books, standard), random.Random(seed)
    notices = [*(each for each, _ in READ + LEFT_OUT), *rights_issue(), cancellation(), cancellation("EXRI")]
    outcomes = set()
    for _ in range(40):
        text = desk.text(*dice.sample(notices, 2)).replace("NEWM", dice.choice(["NEWM", "REPL"]))
        path = desk.file(mutated(text.encode(), dice))
        try:
            receipt = books.import_files(path, reason="Fuzzing")
        except InputError as error:
            outcomes |= {problem.file and "refused" for problem in error.problems}
        else:
            outcomes.add("read")
            assert not receipt.batch or books.import_files(path).batch is None
    assert outcomes == {"read", "refused"}
