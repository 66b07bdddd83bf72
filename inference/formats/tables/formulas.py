"""Working out a spreadsheet's arithmetic, for files that hold formulas without their results."""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
OPERATIONS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
MAX_LENGTH = 200


def result_of(formula: str, row: int, cell: Callable[[str, int], Any]) -> float | None:
    """Evaluate sums, products, ROW(), ROUND() and references to a `cell`. Anything else gives None."""

    def value(node: ast.AST) -> float:
        match node:
            case ast.Constant(value=int(amount) | float(amount)):
                return float(amount)
            case ast.Name(id=name) if found := REFERENCE.fullmatch(name):
                return float(cell(found[1], int(found[2])))
            case ast.BinOp():
                return float(OPERATIONS[type(node.op)](value(node.left), value(node.right)))
            case ast.UnaryOp():
                return OPERATIONS[type(node.op)](value(node.operand))
            case ast.Call(func=ast.Name(id="ROW"), args=[]):
                return float(row)
            case ast.Call(func=ast.Name(id="ROW"), args=[ast.Name(id=name)]) if found := REFERENCE.fullmatch(
                name
            ):
                return float(found[2])
            case ast.Call(func=ast.Name(id="ROUND"), args=[amount, digits]):
                return round(value(amount), int(value(digits)))
        raise ValueError(node)

    text = formula[1:].upper().replace("$", "").replace("^", "**").strip()
    try:
        return value(ast.parse(text, mode="eval").body) if len(text) <= MAX_LENGTH else None
    except (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
        return None
