"""A user's own curve, from a formula in the model file. Being text, it can be stored and shared."""

import ast
import copyreg
import math
import operator
from functools import cache
from typing import Any

import numpy as np

from bayes_pva.curves import CURVES, Curve, Tensor

MOST_CHARACTERS = 1000
MOST_LEVELS = 100
LARGEST = 1e30  # The forecast's numbers end at 3e38.
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS = {"exp": "exp", "log": "log", "sqrt": "sqrt", "tanh": "tanh"}
_PAIRWISE = {"min": "minimum", "max": "maximum"}
_ALLOWED = "a, S, K, e, numbers, + - * / ^ and the functions exp, log, sqrt, tanh, min and max"


@cache
def curve(name: str, formula: str) -> Curve:
    """Raises ValueError if the formula is not recruits as a function of a, S and K."""
    tree = _parse(formula)

    def form(xp: Any, spawners: Tensor, a: Tensor, k: Tensor) -> tuple[Tensor, Tensor]:
        return _value(tree, xp, {"S": spawners, "a": a, "K": k, "e": math.e}) + 0 * spawners, 0.0

    spawners, a, k = np.geomspace(0.01, 5, 12), np.float64(3), np.float64(1)
    with np.errstate(all="ignore"):
        small, large = form(np, spawners, a, k)[0], form(np, 100 * spawners, a, 100 * k)[0]
        same_in_any_unit = np.isfinite(large).all() and np.allclose(large, 100 * small)
    if not (np.isfinite(small) & (small > 0)).all():
        raise ValueError(f"'{formula}' must give recruits above 0 for any spawners above 0.")
    if not same_in_any_unit:
        raise ValueError(
            f"'{formula}' depends on the unit of counts. Only S and K may be numbers of fish: "
            "write a threshold as a share of K."
        )
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    parameters = tuple(
        p for p, letter in (("productivity", "a"), ("capacity", "K")) if letter in used
    )
    return Curve(name, name.replace("_", " ").capitalize(), f"R = {formula}", form, parameters)


def _parse(formula: str) -> ast.expr:
    if len(formula) > MOST_CHARACTERS:
        raise ValueError(
            f"the formula has {len(formula):,} characters, over the limit of {MOST_CHARACTERS:,}."
        )
    too_deep = ValueError(f"the formula has more than {MOST_LEVELS} operations one upon another.")
    try:
        tree = ast.parse(formula.strip().replace("^", "**"), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except (SyntaxError, ValueError):
        raise ValueError(f"'{formula}' is not a formula. It may use {_ALLOWED}.") from None
    if _levels(tree) > MOST_LEVELS:
        raise too_deep
    _check_numbers(tree)
    return tree


def _levels(tree: ast.expr) -> int:
    levels, nodes = 0, _operands(tree)
    while nodes:
        levels, nodes = levels + 1, [operand for node in nodes for operand in _operands(node)]
    return levels


def _operands(node: ast.AST) -> list[ast.AST]:
    if isinstance(node, ast.Call):
        return [*node.args, *node.keywords, node.func]
    parts = ast.iter_child_nodes(node)
    return [part for part in parts if not isinstance(part, ast.expr_context)]


def _check_numbers(tree: ast.expr) -> None:
    """Each part with no a, S or K in it must be a number that the forecast can hold."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Constant | ast.UnaryOp | ast.BinOp | ast.Call):
            continue
        if {part.id for part in ast.walk(node) if isinstance(part, ast.Name)} & {"a", "S", "K"}:
            continue
        try:
            with np.errstate(all="ignore"):
                size = abs(_value(node, np, {"e": np.float64(math.e)}))
        except OverflowError:
            size = math.inf
        if not size <= LARGEST:
            text = ast.unparse(node).replace("**", "^")
            text = text if len(text) <= 40 else f"{text[:37]}..."
            raise ValueError(f"'{text}' in the formula must be a number within ±{LARGEST:g}.")


def _value(node: ast.expr, xp: Any, names: dict[str, Tensor]) -> Tensor:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number) if xp is np else float(number)
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, xp, names)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, xp, names), _value(right, xp, names))
        case ast.Call(func=ast.Name(id=name), args=given, keywords=[]):
            if function := {1: _FUNCTIONS, 2: _PAIRWISE}.get(len(given), {}).get(name):
                return getattr(xp, function)(*(_value(part, xp, names) for part in given))
    raise ValueError(f"'{ast.unparse(node)}' is not understood. A formula may use {_ALLOWED}.")


def _restored(name: str, equation: str) -> Curve:
    return CURVES[name] if name in CURVES else curve(name, equation.removeprefix("R = "))


# A curve holds functions that pickle cannot name, so it travels as its name and equation.
copyreg.pickle(Curve, lambda one: (_restored, (one.name, one.equation)))
