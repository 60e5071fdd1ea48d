"""Operations: the methods of `Ledger` that are marked `@query`, `@read` or `@write`.

The command line, the HTTP routes, their help and the reference pages are all derived from these methods.
Parameters come from a method's signature, and help text from its docstring.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import Any, TypedDict, TypeVar, Unpack, cast, get_origin

from attrs import Factory, fields_dict, frozen

from indexledger.api.parameters import Form, Parameter, parameters_of, with_shared_arguments
from indexledger.api.session import under_what_if
from indexledger.files.options import ReadOptions
from indexledger.records.table import Records

M = TypeVar("M", bound=Callable[..., Any])


class Topic(StrEnum):
    """The headings of `--help` and of the reference pages, in order."""

    START = "Start"
    RECORD = "Record"
    ASK = "Ask"
    AUDIT = "Correct and audit"
    APPROVE = "Sign and approve"
    SHARE = "Share"


class Kind(Enum):
    QUERY = auto()  # records nothing, and can also be asked of a what-if
    READ = auto()  # records no batch, and works only on the ledger as it is
    WRITE = auto()  # records a batch


class Settings(TypedDict, total=False):
    """The decorators' optional settings. `Operation` explains each one."""

    command: str | None
    route: str | None
    slow: bool
    reads_clock: bool
    flags: Mapping[str, str]
    local: Collection[str]
    without: Collection[str]
    media_type: str


@frozen(eq=False)
class Operation:
    """Something that a user can ask of a ledger, in Python, at the command line or over HTTP."""

    method: Callable[..., Any]
    kind: Kind
    topic: Topic
    examples: tuple[str, ...]  # command lines that run on the demo
    command: str | None  # by default the method's name. Two operations may share a command.
    route: str | None  # the path under /api, by default the method's name
    slow: bool = False  # it gets a progress bar, and the server's queue for long work
    reads_clock: bool = False  # its answer depends on the time, so no client may cache it
    flags: Mapping[str, str] = Factory(dict)  # positional parameters that a command takes as these flags
    local: Collection[str] = ()  # parameters that the route does not offer
    without: Collection[str] = ()  # fields of `ReadOptions` that do not apply to this operation
    media_type: str = "text/plain"  # used if the answer is text

    @property
    def name(self) -> str:
        return self.method.__name__

    @property
    def description(self) -> str:
        """The docstring without its arguments. Its first line is the summary."""
        return inspect.cleandoc(self.method.__doc__ or "").partition("\n\nArgs:")[0]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The method's parameters by name, in order, with `options` expanded into `ReadOptions`' fields."""
        found: dict[str, Parameter] = {}
        for each in parameters_of(self.method):
            if each.form is Form.READING:
                found |= {one.name: one for one in parameters_of(ReadOptions) if one.name not in self.without}
            else:
                found[each.name] = each
        return found

    @cached_property
    def returns(self) -> Any:
        return inspect.signature(self.method, eval_str=True).return_annotation

    @property
    def gives_a_table(self) -> bool:
        return get_origin(self.returns) is Records

    def call(self, ledger: object, given: Mapping[str, Any]) -> Any:
        """Call the method on `ledger` with the arguments in `given`, ignoring any that it does not take."""
        arguments = {name: value for name, value in given.items() if name in self.parameters}
        if "options" in self.method.__annotations__:
            reading = {name: arguments.pop(name) for name in fields_dict(ReadOptions) if name in arguments}
            arguments["options"] = ReadOptions(**{name: value for name, value in reading.items() if value})
        return getattr(ledger, self.name)(**arguments)


@frozen
class _Decorator:
    kind: Kind

    def __call__(self, topic: Topic, *examples: str, **settings: Unpack[Settings]) -> Callable[[M], M]:
        def declare(method: M) -> M:
            name = method.__name__.replace("_", "-")
            chosen: dict[str, Any] = {"command": name, "route": name, **settings}
            operation = Operation(documented(method), self.kind, topic, examples, **chosen)
            declared: Any = under_what_if(method) if self.kind is Kind.QUERY else method
            declared.operation = operation
            return cast(M, declared)

        return declare


query, read, write = _Decorator(Kind.QUERY), _Decorator(Kind.READ), _Decorator(Kind.WRITE)


def documented(method: M) -> M:
    """Adds the shared parameters to a public method's docstring, so that `help` explains them all."""
    method.__doc__ = with_shared_arguments(method)
    return method


def operations(ledger_class: type) -> dict[str, Operation]:
    """A class's operations by method name, sorted by topic and then by name."""
    members = (member for base in reversed(ledger_class.__mro__) for member in vars(base).values())
    found: list[Operation] = [each.operation for each in members if hasattr(each, "operation")]
    topics = list(Topic)
    return {each.name: each for each in sorted(found, key=lambda each: (topics.index(each.topic), each.name))}
