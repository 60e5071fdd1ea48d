"""A formula's value for one company, from its syntax tree. None is no value."""

import ast
import math
import operator
from decimal import Context
from fractions import Fraction

TWELVE_DIGITS = Context(prec=12)

ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
SIGNS = {ast.USub: operator.neg, ast.UAdd: operator.pos}
COMPARISONS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
COMPARISONS |= {ast.Eq: operator.eq, ast.NotEq: operator.ne}
FUNCTIONS = {"min": min, "max": max, "abs": abs, "sqrt": math.sqrt, "log": math.log}
FUNCTIONS["clip"] = lambda x, low, high: min(max(x, low), high)


def significant(number):
    return None if number is None else Fraction(TWELVE_DIGITS.divide(number.numerator, number.denominator))


def applied(function, *values):
    if None in values:
        return None
    try:
        return Fraction(function(*values))
    except (ZeroDivisionError, ValueError):
        return None


def parse(text):
    return ast.parse(text.strip(), mode="eval").body


def evaluate(node, look_up):
    """`look_up` takes the node of a name, or of a call that needs more than its arguments' values."""

    def value(part):
        return evaluate(part, look_up)

    match node:
        case ast.Constant(number):
            return Fraction(str(number))
        case ast.UnaryOp(sign, operand):
            return applied(SIGNS[type(sign)], value(operand))
        case ast.BinOp(left, sign, right):
            return applied(ARITHMETIC[type(sign)], value(left), value(right))
        case ast.Compare(left, [sign], [right]):
            return applied(COMPARISONS[type(sign)], significant(value(left)), significant(value(right)))
        case ast.Call(ast.Name("fill"), [first, otherwise]):
            found = value(first)
            return value(otherwise) if found is None else found
        case ast.Call(ast.Name(name), arguments) if name in FUNCTIONS:
            return applied(FUNCTIONS[name], *map(value, arguments))
    return look_up(node)
