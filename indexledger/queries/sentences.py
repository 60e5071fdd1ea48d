"""Describing events in full sentences, for people. `fact_cells` gives a fixed form, for programs."""

from typing import NamedTuple

from indexledger.queries.fact_cells import differences, row_words
from ledger.actions import ActionKind
from ledger.authority import FourEyesOff, FourEyesOn, SignerRegistered, SignerRevoked
from ledger.decisions import (
    CappingDecided,
    DecisionsSuperseded,
    IndexLaunched,
    MemberReinstated,
    NewIssueAdded,
    ReserveCalled,
    SmallestDropped,
    SuspensionExpired,
    SuspensionTicked,
)
from ledger.events import Event, SecuritiesNumbered
from ledger.facts import (
    CLASSIFICATIONS,
    Acceptance,
    Action,
    BasketRow,
    Benchmark,
    Classification,
    Dividend,
    Fact,
    Forward,
    FreeFloat,
    Holiday,
    Listing,
    Rate,
    Rating,
    Ruling,
    Shareholding,
    ShareReport,
    UniverseChange,
    Withholding,
)
from ledger.numbers import plain
from ledger.publications import CloseHeld, DriftLeft, RestatementMade
from ledger.rulebook import AnyRules, DerivedRules, IndexRules, SharePolicy, SourcePolicy

_ACTIONS = {
    ActionKind.SPIN_OFF: "Spin-off",
    ActionKind.RIGHTS: "Rights issue",
    ActionKind.BONUS: "Bonus issue",
    ActionKind.DELIST: "Delisting",
}
DIVIDENDS = {
    "F": "Final dividend",
    "I": "Interim dividend",
    "Q": "Quarterly dividend",
    "D": "Final foreign income dividend",
    "R": "Interim foreign income dividend",
    "T": "Quarterly foreign income dividend",
    "H": "Final part-foreign dividend",
    "J": "Interim part-foreign dividend",
    "K": "Quarterly part-foreign dividend",
    "S": "Special dividend",
    "M": "Dividend",
    "Y": "Annual dividend",
}
_LISTING = {
    "name": "named {}",
    "currency": "priced in {}",
    "shares": "{:,} shares",
    "free_float": "a free float of {}%",
    "company": "of the company {}",
    "country": "country {}",
    "exchange": "traded on {}",
    **{name: f"{name} {{}}" for name in CLASSIFICATIONS},
    "security_type": "type {}",
    "ticker": "ticker {}",
    "isin": "ISIN {}",
    "sedol": "SEDOL {}",
    "cusip": "CUSIP {}",
}
_MOVES: dict[type, str] = {
    SuspensionExpired: "leaves after its suspension",
    MemberReinstated: "is reinstated",
    SmallestDropped: "leaves to make room",
    ReserveCalled: "joins from the reserve list",
    NewIssueAdded: "joins as a new issue",
}


def fact_sentence(row: Fact) -> str:
    """A fact as a sentence, without its date or subject. A currency is named only if the row gives one."""
    match row:
        case Action():
            words = _action(row) + _basis(row) * row.has_terms_per_share
        case Dividend():
            words = f"{DIVIDENDS[row.code]} of {row.currency or ''} {plain(row.amount)} a share{_basis(row)}"
        case Listing():
            words = _listing(row)
        case ShareReport():
            words = f"{row.shares:,} shares reported"
        case FreeFloat():
            limit = (
                "" if row.foreign_limit is None else f", and foreigners may hold {plain(row.foreign_limit)}%"
            )
            words = f"the free float is {plain(row.free_float)}%{limit}"
        case Shareholding():
            words = f"{plain(row.percent)}% is held by {row.holder} ({row.kind.replace('_', ' ')})"
        case UniverseChange():
            words = f"{'joined' if row.change == 'join' else 'left'} the universe {row.universe}"
        case BasketRow():
            size = (
                f"{plain(row.units or 0)} units" if row.weight is None else f"a weight of {plain(row.weight)}"
            )
            words = f"{size} in {row.index}"
        case Rating():
            words = f"rated {row.value} for {row.measure}"
        case Ruling():
            terms = {"for": row.index, "at a price of": row.price, "at": row.value, "until": row.until}
            given = [f"{lead} {value}" for lead, value in terms.items() if value not in (None, "")]
            words = ", ".join([row.cite(), *given])
        case _:
            words = _of_the_market(row)
    return _sentence(words)


def whole_sentence(row: Fact) -> str:
    """A fact as a sentence with no cell left out, for someone who must compare or approve rows."""
    if isinstance(row, AnyRules):
        return row_words(row)
    remarks = [f"{name} {text}" for name in ("reference", "note") if (text := getattr(row, name, ""))]
    return "; ".join([fact_sentence(row), *remarks])


class Sides(NamedTuple):
    """A row before and after a change, each as a list of cells and as a sentence.

    The strings for a side are empty if the row did not exist on that side.
    """

    was: str
    now: str
    was_words: str
    now_words: str

    @classmethod
    def worded(cls, was: str, now: str) -> "Sides":
        """`Sides` from two ready-made texts, each of which serves as both the cells and the sentence."""
        return cls(was, now, was, now)

    @classmethod
    def of(cls, was: Fact | None, now: Fact | None) -> "Sides":
        if was is None or now is None:
            one, other = ((row_words(row), whole_sentence(row)) if row else ("", "") for row in (was, now))
            return cls(one[0], other[0], one[1], other[1])
        cells, words = differences(was, now), (whole_sentence(was), whole_sentence(now))
        if isinstance(was, Listing) and isinstance(now, Listing):
            words = _sentence(_listing(was, now) or "not given"), _sentence(_listing(now, was) or "not given")
        # Show the changed cells in place of sentences for a rulebook, which is too long to give whole, or if
        # the two sentences are the same.
        return cls(*cells, *(cells if isinstance(now, AnyRules) or words[0] == words[1] else words))


def _sentence(words: str) -> str:
    return " ".join((words[:1].upper() + words[1:]).split())


def _listing(row: Listing, unlike: Listing | None = None) -> str:
    cells = ((form, getattr(row, name), getattr(unlike, name, None)) for name, form in _LISTING.items())
    return ", ".join(form.format(value) for form, value, other in cells if value not in (None, other))


def _action(row: Action) -> str:
    from projections.market.actions import action_of  # imported late, since it loads numpy

    terms = action_of(row).in_words(row.currency or "").strip()
    if row.kind in (ActionKind.SUSPEND, ActionKind.RESUME):
        return terms
    is_consolidation = row.kind is ActionKind.SPLIT and action_of(row).ratio < 1
    name = "Consolidation" if is_consolidation else _ACTIONS.get(row.kind, row.action.replace("_", " "))
    return f"{name}: {terms[0].lower()}{terms[1:]}"


def _basis(row: Action | Dividend) -> str:
    return f", on the {row.basis} shares" if row.basis else ""


def _of_the_market(row: Fact) -> str:
    match row:
        case Rate():
            return f"{row.per_usd:.15g} to the US dollar"
        case Holiday():
            return "a holiday"
        case Classification():
            return f"in the region {row.region}, and its market is {row.market}"
        case Withholding():
            return f"{plain(row.percent)}% is withheld from dividends"
        case Acceptance():
            return f"the finding {row.check} is accepted" + f": {row.detail}" * bool(row.detail)
        case Benchmark():
            return f"a value of {row.value:.15g}"
        case Forward():
            return f"{row.per_usd:.15g} to the US dollar, one month forward"
        case IndexRules() | DerivedRules():
            return f"rules for {row.name}"
        case SourcePolicy():
            order = f"sources are believed in the order {', '.join(row.precedence) or 'of their names'}"
            return order + f", and {row.confirm} should announce each event" * bool(row.confirm)
        case SharePolicy():
            return (
                f"share gaps apply quarterly above {plain(row.quarterly_percent)}%, and after "
                f"{row.notice_days} days' notice from {plain(row.interim_percent)}% "
                f"or USD {row.interim_usd:,f}"
            )
    return row_words(row)


def event_sentence(event: Event) -> str | None:
    """An event that holds no facts, as a sentence. It is None for a kind whose summary already reads well."""
    match event:
        case SuspensionTicked():
            return f"{event.security}: Day {event.tick} of suspension"
        case IndexLaunched():
            return f"{event.index}: " + (f"Skipped, since {event.skipped}" if event.skipped else "Launched")
        case SuspensionExpired() | MemberReinstated() | SmallestDropped() | ReserveCalled() | NewIssueAdded():
            return f"{event.index}: {event.security} {_MOVES[type(event)]}. {event.note}"
        case CappingDecided():
            return f"{event.index}: {_securities(len(event.factors))} capped. {event.note}"
    return _of_the_journal(event)


def _of_the_journal(event: Event) -> str | None:
    match event:
        case SecuritiesNumbered():
            return f"{_securities(len(event.securities))} named for the first time"
        case SignerRegistered():
            return f"{event.name} may sign{' as a server' * event.server}, with the key {event.public_key}"
        case SignerRevoked():
            return f"{event.name} may no longer sign with the key {event.public_key}"
        case FourEyesOn() | FourEyesOff():
            return f"Four eyes were turned {'on' if isinstance(event, FourEyesOn) else 'off'}"
        case CloseHeld():
            return f"{event.index}: Held back, because of {event.subject}. {event.detail}"
        case DecisionsSuperseded():
            whose = f" of {', '.join(event.indices)}" * bool(event.indices)
            return f"The decisions{whose} from this day on were set aside, to be taken again"
        case DriftLeft():
            whom = f" for {event.companies}" * bool(event.companies)
            lead = f"{event.index}: " * bool(event.index)
            return f"{lead}A decision was left standing, although the rules would now differ{whom}"
        case RestatementMade():
            limit = plain(event.threshold_bp)
            errors = f"errors above {limit} basis points" if event.threshold_bp else "errors of any size"
            decisions = "were taken again" if event.redecided else "stand"
            drift = f". From {event.unsettled} the rules would now decide otherwise" * bool(event.unsettled)
            return f"A restatement from this day, of {errors}. The decisions {decisions}{drift}"
    return None


def _securities(count: int) -> str:
    return f"{count:,} {'security' if count == 1 else 'securities'}"
