"""Which of the ledger's rows the files plainly cover, so that it is a difference if they lack one."""

import numpy as np
from numpy.typing import NDArray

from indexledger.reconciling.figures import Mask

Numbers = NDArray[np.int64]

MATCHED_PER_LACKING = 4  # files with this many of the ledger's rows for each that they lack are complete


def covered(subjects: Numbers, is_on_their_date: Mask, matched: Numbers) -> Mask:
    """For each of the ledger's rows that the files lack in their period, whether they should have had it.

    A *subject* is what a row is about, such as a security, given here by a number. `matched` counts, for each
    subject, the ledger's rows that the files do have.
    """
    lacking = np.bincount(subjects, minlength=len(matched))
    lacking_on_their_dates = np.bincount(subjects[is_on_their_date], minlength=len(matched))
    is_complete = MATCHED_PER_LACKING * lacking_on_their_dates.sum() <= matched.sum()
    has_every_date = matched > lacking
    has_their_dates = (matched >= lacking_on_their_dates) | is_complete
    return np.asarray(has_every_date[subjects] | (has_their_dates[subjects] & is_on_their_date))
