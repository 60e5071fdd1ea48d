"""Reading a formula into a tree, and checking it. A formula is data: it is parsed, and never run as code."""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from math import isfinite
from typing import NamedTuple

import attrs

from indexledger.rules.measures.functions import COMPARISONS, FUNCTIONS
from indexledger.rules.measures.terms import TERMS, Term
from ledger.errors import FieldError, LedgerError
from ledger.facts import keyword
from ledger.rulebook.eligibility import GROUPS
from ledger.validators import MAX_ID_LENGTH, choices

LONGEST_FORMULA = 1000  # characters
DEEPEST_FORMULA = 60  # operations within operations
MOST_MEASURES = 100  # in one index

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_STRANGE = re.compile(r"[^\w\s.,()+\-*/<>=!]")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_GRAMMAR = "a formula has numbers, names, + - * /, brackets, < <= > >= == != and functions such as max(x, y)"


class FormulaError(LedgerError):
    """A formula cannot be read. The message says how to mend it."""


class Operation(NamedTuple):
    """An operator or a function, with its operands."""

    name: str
    operands: tuple["Node", ...]
    group: str | None = None  # for a function that compares companies: the kind of group


Node = float | str | Term | Operation
"""A part of a formula: a number, the name of a measure, a term, or an operation on other parts."""


@lru_cache(maxsize=4096)
def parse(formula: str) -> Node:
    if len(formula) > LONGEST_FORMULA:
        raise FormulaError(f"is longer than {LONGEST_FORMULA:,} characters; split it into several measures")
    if strange := _STRANGE.search(formula):
        raise FormulaError(f"has the character {strange[0]!r}; {_GRAMMAR}")
    # Prefix each name, so that one such as `yield` is not taken for a word of Python's.
    text = _NAME.sub(r"_\g<0>", " ".join(formula.split()))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise FormulaError(f"cannot be read; check its brackets and signs, since {_GRAMMAR}") from None
    return _node(tree, DEEPEST_FORMULA)


def _node(tree: ast.expr, depth: int) -> Node:
    if not depth:
        raise FormulaError(f"has more than {DEEPEST_FORMULA} levels; split it into several measures")
    match tree:
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e300 and isfinite(number):
            return float(number)
        case ast.Name(id=name):
            return keyword(name[1:])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return Operation("-" if isinstance(sign, ast.USub) else "+", (0.0, _node(operand, depth - 1)))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return Operation(_OPERATORS[type(op)], (_node(left, depth - 1), _node(right, depth - 1)))
        case ast.Compare(left=left, ops=[op], comparators=[right]):
            return Operation(_RELATIONS[type(op)], (_node(left, depth - 1), _node(right, depth - 1)))
        case ast.Compare():
            raise FormulaError("chains two comparisons; for both to hold, write (a < x) * (x < b)")
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(keyword(name[1:]), tuple(_node(each, depth - 1) for each in arguments))
    raise FormulaError(f"is not a formula; {_GRAMMAR}")


def _call(name: str, arguments: tuple[Node, ...]) -> Node:
    if name in TERMS:
        return _term(name, arguments)
    if name in COMPARISONS:
        match arguments:
            case [values]:
                return Operation(name, (values,))
            case [values, str(group)] if group in GROUPS:
                return Operation(name, (values,), group)
        raise FormulaError(f"write {name}(x), or {name}(x, group) with one of {', '.join(GROUPS)}")
    if name not in FUNCTIONS:
        raise FormulaError(
            f"there is no function {name}; {choices(name, [*TERMS, *FUNCTIONS, *COMPARISONS])}"
        )
    if not FUNCTIONS[name].least <= len(arguments) <= FUNCTIONS[name].most:
        raise FormulaError(f"gives {name} the wrong number of arguments; write {FUNCTIONS[name].usage}")
    return Operation(name, arguments)


def _term(name: str, arguments: tuple[Node, ...]) -> Term:
    fields = attrs.fields(TERMS[name])
    needed = sum(field.default is attrs.NOTHING for field in fields)
    numbers = [int(each) for each in arguments if isinstance(each, float) and each.is_integer()]
    if len(numbers) != len(arguments) or not needed <= len(numbers) <= len(fields):
        forms = (", ".join(each.name for each in fields[:count]) for count in range(needed, len(fields) + 1))
        usage = " or ".join(f"{name}({form})" for form in forms)
        raise FormulaError(f"write {usage}{', with whole numbers' if fields else ''}")
    try:
        return TERMS[name](*numbers)
    except FieldError as error:
        raise FormulaError(f"in {name}, {error.field} {error.message}") from None


def is_a_call(text: str) -> bool:
    """Whether some text calls a term or a function, and so is a formula and not a rating's name."""
    return any(name in (*TERMS, *FUNCTIONS, *COMPARISONS) for name in re.findall(r"([a-z][a-z_]*)\(", text))


def leaves(node: Node) -> Iterator[float | str | Term]:
    """A formula's numbers, names and terms, from left to right."""
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from leaves(operand)
    else:
        yield node


def names_in(formula: str) -> list[str]:
    return list(dict.fromkeys(each for each in leaves(parse(formula)) if isinstance(each, str)))


def terms_in(formulas: Mapping[str, str]) -> list[Term]:
    found = (leaf for formula in formulas.values() for leaf in leaves(parse(formula)))
    return list(dict.fromkeys(leaf for leaf in found if isinstance(leaf, Term)))


def longest_window(formulas: Mapping[str, str]) -> int:
    return max((term.window for term in terms_in(formulas)), default=0)


def inputs_first(formulas: Mapping[str, str], name: str) -> list[str]:
    """The measures that `name` is calculated from, each after its own inputs, and then `name` itself."""
    inputs: dict[str, list[str]] = {}
    waiting = [name]
    while waiting:
        if (each := waiting.pop()) not in inputs:
            inputs[each] = names_in(formulas[each]) if each in formulas else []
            waiting += inputs[each]
    return list(TopologicalSorter(inputs).static_order())


def formula_faults(written: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """What is wrong with a table of measures, as (a name as it was written, the message)."""
    formulas, spellings = {}, dict[str, str]()
    for place, (name, formula) in enumerate(written.items()):
        if place == MOST_MEASURES:
            yield name, f"an index has at most {MOST_MEASURES} measures; remove some"
            return
        try:
            _check_name(keyword(name), spellings)
            parse(formula)
            formulas[keyword(name)], spellings[keyword(name)] = formula, name
        except FormulaError as error:
            yield name, str(error)
    try:
        TopologicalSorter({name: names_in(formula) for name, formula in formulas.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        way_out = (
            "to use a rating, give the measure another name" if len(circle) == 2 else "change one of them"
        )
        yield spellings[circle[0]], f"is defined in a circle, {' -> '.join(circle)}; {way_out}"


def _check_name(name: str, taken: Mapping[str, str]) -> None:
    if not (name.isidentifier() and name.isascii() and name[0] != "_" and len(name) <= MAX_ID_LENGTH):
        raise FormulaError("a measure's name starts with a letter, and goes on with letters, digits and _")
    if name in taken or name == "company":
        raise FormulaError("that name is already in use; choose another")
