"""The ledger's messages for people at the desk, who have forms and fields in place of methods and flags."""

from indexledger.api.operations import Operation
from indexledger.api.parameters import Parameter
from indexledger.spelling import EXPLORER, Spelling, respell
from indexledger.web.desk.tasks import TASKS


def label(parameter: Parameter) -> str:
    return parameter.word.replace("_", " ").capitalize()


class _Desk(Spelling):
    def _call(self, operation: Operation, parameter: Parameter | None, value: str | None) -> str:
        task = next((each for each in TASKS.values() if each.operation is operation), None)
        if task is None:
            return super()._call(operation, parameter, value)
        is_set = parameter in task.parameters and parameter and not parameter.is_positional
        return f"“{task.title}”" + (
            f" with {self._option(parameter, value, True)}" if parameter and is_set else ""
        )

    def _option(self, parameter: Parameter, value: str | None, is_served: bool) -> str:
        if not is_served:
            return super()._option(parameter, value, is_served)
        return f"“{label(parameter)}”" + (f" set to {value}" if value else "")


_FORMS = tuple(f"{task.operation.name}(" for task in TASKS.values())
DESK = _Desk(
    True,
    {
        **{
            name: words
            for name, words in EXPLORER.own_words.items()
            if not (name.startswith((*_FORMS, "ReadOptions")) or name.endswith("="))
        },
        "conflicts()": "the Desk page",
        "proposals()": "the Desk page",
        'approve("{}")': "“Approve” on the Desk page",
        'notice("{}")': "on the Desk page",
    },
    names_routes=False,
)


def said(message: str) -> str:
    return respell(message, DESK)
