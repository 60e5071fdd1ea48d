"""What can be done at the desk. A task adds only its wording and its layout to an operation of `Ledger`."""

from enum import Enum, auto

from attrs import frozen

from indexledger import Ledger
from indexledger.api.operations import Kind, Operation, operations
from indexledger.api.parameters import Form, Parameter
from indexledger.spelling import is_offered

# The desk always runs a dry run first, closes in a step of its own, and asks about the present.
_NOT_ASKED = ("dry_run", "close", "known_at")


class Input(Enum):
    """Where a task gets the files for its operation."""

    UPLOAD = auto()
    RULEBOOK = auto()  # typed as TOML
    ROW = auto()  # typed into a field for each column


@frozen
class Task:
    operation: Operation
    title: str
    verb: str  # the button that records it, or that starts it if it records nothing
    front: str = ""  # the optional parameters that are shown without opening "More options"
    only: str = ""  # if given, the only other parameters that are offered
    given: Input = Input.UPLOAD
    shows_rows: bool = False  # its dry run lists the rows that it would record, with their effect
    lead: str = ""  # by default the operation's own description

    @property
    def writes(self) -> bool:
        return self.operation.kind is Kind.WRITE

    @property
    def input(self) -> Input | None:
        takes_files = any(each.form is Form.FILES for each in self.operation.parameters.values())
        return self.given if takes_files else None

    @property
    def parameters(self) -> list[Parameter]:
        """The parameters that its form asks for. They are among those that the operation's route takes."""
        wanted = f"{self.front} {self.only}".split()
        return [
            each
            for each in self.operation.parameters.values()
            if is_offered(self.operation, each) and each.form is not Form.FILES
            if each.name not in _NOT_ASKED and (not self.only or each.name in wanted)
        ]


_OF = operations(Ledger)

TASKS = {
    "import": Task(_OF["import_files"], "Import files", "Record", "source reason", shows_rows=True),
    "correct": Task(
        _OF["import_files"],
        "Enter or correct a row",
        "Record",
        "reason",
        "retract source",
        Input.ROW,
        shows_rows=True,
        lead="This row replaces any recorded for the same day and subject. A correction needs a reason.",
    ),
    "check": Task(_OF["check"], "Check the data", "Check", "start end"),
    "accept": Task(_OF["accept"], "Accept a finding", "Accept"),
    "prefer": Task(_OF["prefer"], "Prefer a source", "Prefer this source", "action", shows_rows=True),
    "close": Task(_OF["publish"], "Close", "Close and publish", "through partial"),
    "pack": Task(_OF["pack"], "Clients’ packs", "Prepare the packs", "index on workbook"),
    "restate": Task(_OF["restate"], "Restate or leave", "Record this decision", "threshold_bp policy reason"),
    "approve": Task(_OF["approve"], "Approve a proposal", "Approve", "reason"),
    "reject": Task(_OF["reject"], "Reject or withdraw a proposal", "Reject", "reason"),
    "backtest": Task(
        _OF["backtest"], "Backtest a rulebook", "Run the backtest", "against prove", given=Input.RULEBOOK
    ),
    "rules": Task(
        _OF["import_files"],
        "Launch or amend an index",
        "Record these rules",
        "from_date reason",
        "base_date",
        Input.RULEBOOK,
        shows_rows=True,
        lead="A new code launches an index, whose levels the next close publishes. To amend an index, "
        "keep its code and give the day from which the new rules apply.",
    ),
    "launch": Task(
        _OF["launch"], "Launch from a list", "Launch", "name currency base_date weighting", shows_rows=True
    ),
    "define": Task(_OF["define"], "Use a built-in rulebook", "Record", "base_date only", shows_rows=True),
    "signer": Task(_OF["signer"], "Register or revoke a signer", "Record", "public_key revoke reason"),
    "four-eyes": Task(_OF["four_eyes"], "Switch four eyes", "Record", "reason"),
}
