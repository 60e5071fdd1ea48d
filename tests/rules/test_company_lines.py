from datetime import date

from ledger.facts import Listing
from projections.arrays import fit
from projections.market.listings import Listings

DAY = date(2021, 1, 4)


def test_a_companys_lines_follow_its_listings_and_no_other_companys():
    listings = Listings()
    fit(listings, 4)
    # These two words are known to have the same CRC-32.
    for slot, company in enumerate(["plumless", "buckeroo", None]):
        listings.list_security(slot, Listing(DAY, f"S{slot}", company=company), DAY)
    assert listings.company_checksum[0] == listings.company_checksum[1]
    assert [listings.lines(each) for each in ("plumless", "buckeroo", "S2")] == [[0], [1], [2]]
    listings.describe(2, Listing(DAY, "S2", company="plumless"))
    assert [listings.lines(each) for each in ("plumless", "S2")] == [[0, 2], []]
