"""An approval gives what importing the same file at that moment would give, or it is refused."""

from itertools import permutations

import pytest

from indexledger import LedgerError
from tests.support import Books

DAY, EVE = "2021-01-05", "2021-01-04"


def dividend(row):
    return {"dividends": f"date,security,amount,reference,status\n{row}"}


def rate(country, percent):
    return {"withholding": f"date,country,percent\n{EVE},{country},{percent}"}


BY_HAND = dividend(f"{DAY},A,0.2,,")
UPDATES = {
    "by hand": dividend(f"{DAY},A,0.3,,"),
    "R1": dividend(f"{DAY},A,0.25,R1,"),
    "R1 on another day": dividend(f"{EVE},A,0.25,R1,"),
    "R2": dividend(f"{DAY},A,0.5,R2,"),
}
PAIRS = {
    **{f"{one}, then {two}": (None, UPDATES[one], UPDATES[two]) for one, two in permutations(UPDATES, 2)},
    "both name one event": (BY_HAND, UPDATES["R1"], UPDATES["R2"]),
    "named, then corrected": (BY_HAND, UPDATES["R1"], UPDATES["by hand"]),
    "corrected, then cancelled": (BY_HAND, UPDATES["by hand"], dividend(f"{DAY},A,0.2,R1,cancelled")),
    "US, then USA": (None, rate("US", 15), rate("USA", 30)),
}
INDEPENDENT = ("R1, then R2", "R2, then R1")


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_two_proposals_never_make_two_events_of_one(strict, tmp_path, name):
    known, *files = PAIRS[name]
    ana, ben, (kind,) = strict("ana"), strict("ben"), files[0]
    (tmp_path / "plain").mkdir()
    with Books(tmp_path / "plain") as plain:
        plain.start()
        if known:
            plain.load(**known)
            ben.approve(ana.load(**known, reason="Known").batch)
        for file, proposal in [(file, ana.load(**file, reason="Late").batch) for file in files]:
            if ana.proposals()[0].status == "overtaken":
                assert (file, name in INDEPENDENT) == (files[1], False)
                with pytest.raises(LedgerError, match="overtaken"):
                    ben.approve(proposal)
            else:
                ben.approve(proposal)
                plain.load(**file, reason="Late")
        assert ana.facts(kind).to_dicts() == plain.facts(kind).to_dicts()


def test_a_reference_alone_needs_no_second_person(strict):
    ana = strict("ana")
    strict("ben").approve(ana.load(**BY_HAND, reason="Late").batch)
    assert not ana.load(**dividend(f"{DAY},A,0.2,R1,")).proposed
    assert ([row.reference for row in ana.facts("dividends")], ana.verify().ok) == (["R1"], True)


def test_an_event_that_came_and_was_cancelled_meanwhile_overtakes_a_proposal(strict):
    ana, ben = strict("ana"), strict("ben")
    waiting = ana.load(**BY_HAND, reason="Missed").batch
    for status in ("", "cancelled"):
        ben.approve(ana.load(**dividend(f"{DAY},A,0.2,R1,{status}"), reason="The vendor's").batch)
    with pytest.raises(LedgerError, match="overtaken"):
        ben.approve(waiting)
