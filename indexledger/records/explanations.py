"""Records that explain a level, a membership or a difference, and cite the events behind them."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis, same_as


@frozen
class Explanation:
    """One part of a day's move in an index, or the total of such parts.

    For example, take the rows whose `section` is `level`. Their `change` values add up to the `change` of the
    row whose `section` is `total` and whose `cause` is `level`. The same holds for `divisor` and `xd`.
    """

    section: str
    """The figure that this row is a part of: `level`, `divisor` or `xd`; or `total` for a whole.

    For a derived index, `held` gives the exposure to each source and the forwards sold.
    """
    cause: str
    """For a level, `price`, `currency` or `exit_price`; for a divisor, an amendment code; or `dividend`.

    A derived level's causes are `source`, `currency`, `financing`, `fee`, `hedge` and `floor`.
    What it holds is an `exposure` or a `forward`.
    """
    date: datetime.date
    """The day of the cause, which may be a holiday before the day asked about."""
    subject: str
    """The security, currency or index that the row is about."""
    name: str
    """The subject's name."""
    before: float | None
    """The earlier price, exchange rate, value of the holding or total, depending on `cause`."""
    after: float | None
    """The later value of the same figure."""
    change: float
    """The effect on the level or XD, in index points, or the change in the divisor."""
    note: str
    """Anything else to know about the row, in words."""
    position: int | None
    """The journal position of the event behind the row."""
    batch: int | None
    """The batch that recorded that event."""
    actor: str
    """Who recorded that batch."""
    reason: str
    """The reason given for that batch."""
    source: str
    """The file that the event came from. Empty for a decision."""
    line: int | None
    """The line in that file. Empty for prices, which are recorded without line numbers."""
    proposed_by: str = ""
    """Who proposed that batch, if it needed approval. The actor is then the approver."""

    _EMPHASIS = Emphasis(
        always="section cause subject change", then="name before after note position batch", heading="date"
    )


@frozen
class TimelineEntry:
    """One line of the explanation of why a security is in an index, or out of it."""

    section: str
    """`status` for where the security stands now, or `history` for something that happened to it."""
    date: datetime.date
    """The day on which the event happened, or since which the status has held."""
    kind: str
    """What the line is about, such as `review` or `join`. The first line's kind is `in` or `out`."""
    index: str | None
    """The index concerned: the one asked about, or one from which it chooses its members."""
    detail: str
    """The details, in a form that stays the same between releases."""
    position: int | None
    """The journal position of the event behind the line."""
    batch: int | None
    """The batch that recorded that event."""
    actor: str
    """Who recorded that batch."""
    reason: str
    """The reason given for that batch."""
    source: str
    """The file that the event came from. Empty for a decision."""
    line: int | None
    """The line in that file."""
    proposed_by: str = ""
    """Who proposed that batch, if it needed approval. The actor is then the approver."""
    words: str = same_as("detail")
    """The same as `detail`, written for people."""

    _EMPHASIS = Emphasis(always="date kind index detail", then="position batch source", worded="detail:words")


@frozen
class Security:
    """One listed security, and the indices that hold it."""

    security: str
    """The security's id."""
    name: str
    """The security's name."""
    company: str
    """The company that issued the security."""
    country: str
    """The security's country code."""
    currency: str
    """The currency in which the security is priced."""
    status: str
    """`trading`, `unpriced`, `suspended`, `taken_over` or `delisted`."""
    indices: str
    """The codes of the indices that hold the security, separated by commas."""
    ticker: str = ""
    """The security's ticker, if one is on record."""
    isin: str = ""
    """The security's ISIN, if one is on record."""
    sedol: str = ""
    """The security's SEDOL, if one is on record."""
    sector: str = ""
    """The security's sector, if one is on record."""
    industry: str = ""
    """The security's industry, if one is on record."""
    supersector: str = ""
    """The security's supersector, if one is on record."""

    _EMPHASIS = Emphasis(always="security name status", then="indices currency country")


@frozen
class Difference:
    """One thing that differs between the ledger as known at two moments, called `against` and `known_at`."""

    section: str
    """`facts`, `decisions`, `membership` or `levels`."""
    kind: str
    """A kind of input, a decision's topic, `member`, `later_change`, a figure's name or `days`."""
    index: str | None
    """The code of the index concerned, if there is one."""
    subject: str
    """The security, company or other thing that the row is about."""
    date: datetime.date
    """The day concerned, or the first of a run of days."""
    through: datetime.date
    """The last of that run of days. For a single day it equals `date`."""
    count: int
    """The number of facts, decisions or days that the row stands for."""
    against: str
    """The version known at the moment `against`. Empty if there was none."""
    known_at: str
    """The version known at the moment `known_at`. Empty if there was none."""
    change_bp: float | None
    """For a figure, the change from `against` to `known_at`, in basis points."""
    batch: int | None
    """For a fact or a decision, the last batch that changed it."""
    against_words: str = same_as("against")
    """The same as `against`, written for people."""
    known_at_words: str = same_as("known_at")
    """The same as `known_at`, written for people."""

    _EMPHASIS = Emphasis(
        always="kind subject date against known_at",
        then="index through change_bp batch",
        worded="against:against_words known_at:known_at_words",
    )
