"""An approval, in whatever order it comes, does what importing its file would then do, or is refused."""

from contextlib import suppress

from hypothesis import strategies as st

from indexledger import LedgerError
from tests.memory import under_four_eyes
from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.revisions import steps
from tests.promises.scratch import scratch
from tests.promises.vendor import Vendor, other_taxes
from tests.strategies import days, revisions, vendor_revisions
from tests.strategies.draft import LAST


def rival_files(revisions):
    """The imports that lead from the first revision to each other one, as the desk and a vendor send them."""
    first = revisions[0].market
    for number, revision in enumerate(each.market for each in revisions[1:]):
        gone, come = steps(first, revision)
        yield come, {}
        yield gone, {"retract": True}
        yield Vendor(f"V{number}-").update(come), {}
        yield other_taxes(come), {}
        yield from (
            (amended, {"from_date": day})
            for day, amended in revision.amendments
            if (day, amended) not in first.amendments
        )


@promise(vendor_revisions() | revisions(), st.just(LAST) | days, st.booleans(), st.randoms(), examples=25)
def test_the_same_files_give_the_same_ledger_or_a_refusal(stored, revisions, closed, closes_meanwhile, rng):
    first = revisions[0]
    with (
        scratch(first.market, through=closed, stored=stored) as guarded,
        scratch(first.market, through=closed) as plain,
    ):
        (ana, ben), waiting = under_four_eyes(guarded), []
        for market, options in (each for each in rival_files(revisions) if each[0]):
            receipt = None
            with suppress(LedgerError):  # a file may need another, which is still waiting
                receipt = ana.import_files(guarded.write(market), reason="A new revision", **options)
            if receipt and receipt.batch and receipt.proposed:
                waiting.append((receipt.batch, market, options))
            elif receipt and receipt.batch:
                plain.send(market, **options)
        for ledger in (ana, plain) if closes_meanwhile else ():
            ledger.publish(through=LAST)

        for place, (batch, market, options) in enumerate(rng.sample(waiting, len(waiting))):
            before = guarded.contents()
            try:
                ben.approve(batch)
            except LedgerError as refusal:
                could_be_overtaken = place or closes_meanwhile or batch != guarded.log()[-1].batch
                if "overtaken" not in str(refusal) or not could_be_overtaken:
                    raise
                assert guarded.contents() == before
            else:
                plain.send(market, **options)

        for ledger in (ana, plain):
            ledger.publish(through=LAST)
            if batch := ledger.restate(redecide=True).batch:
                assert ledger is plain or ben.approve(batch).batch
        assert_same(answers(guarded, [LAST], first.codes), answers(plain, [LAST], first.codes))
