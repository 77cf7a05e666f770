"""A PyMC model's log density and gradient, as the source of one function for Numba.

PyTensor's own Numba backend compiles every array operation apart, which takes about a minute
for one of these models. They need only arithmetic, indexing and sums, so plain loops will do.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayes_pva.inference.sampling.compiler.loops import Program, Term, constant

_INFIX = {"Add": "+", "Sub": "-", "Mul": "*", "TrueDiv": "/", "AND": "&", "OR": "|"}
_INFIX |= {"LT": "<", "LE": "<=", "GT": ">", "GE": ">=", "EQ": "==", "NEQ": "!="}
_CALLS = {"Exp": "exp", "Log": "log", "Log1p": "log1p", "Expm1": "expm1", "Sqrt": "sqrt"}
_CALLS |= {"Tanh": "tanh", "ArcTanh": "atanh", "Cosh": "cosh", "IsInf": "isinf", "IsNan": "isnan"}
_CALLS |= {"Erfc": "erfc"}
_TEMPLATES = {name: f"math.{call}({{0}})" for name, call in _CALLS.items()} | {
    "Neg": "-{0}",
    "Abs": "abs({0})",
    "Sign": "1.0 * ({0} > 0) - 1.0 * ({0} < 0)",
    "Sqr": "{0} * {0}",
    "Pow": "{0} ** {1}",
    "Reciprocal": "1.0 / {0}",
    "Invert": "not {0}",
    "Sigmoid": "1.0 / (1.0 + math.exp(-{0}))",
    "Softplus": "max({0}, 0.0) + math.log1p(math.exp(-abs({0})))",
    "Switch": "{1} if {0} else {2}",
    "Maximum": "max({0}, {1})",
    "Minimum": "min({0}, {1})",
    "Sinh": "math.sinh({0})",
}
_PASSING = {"DimShuffle", "SpecifyShape", "CheckParameterValue", "Assert", "CheckAndRaise"}
_PASSING |= {"TransformedValue", "ViewOp", "DisconnectedGrad", "TensorFromScalar"}

_HEAD = """\
import math
from math import inf, nan

from numba import carray, uint64
from numpy import float64, int64, zeros


def density(n_unknowns, x, gradient, logp, block):
    length = carray(block, 1, int64)[0]
    whole = carray(block, length, int64)
    real = carray(block, length, float64)
"""
_TAIL = """
    total = logp[0]
    for i in range(n_unknowns):
        total += gradient[i]
    return 0 if math.isfinite(total) else 4  # nutpie's code for a point to step back from


def expand(n_unknowns, n_values, x, values, block):
    for i in range(n_unknowns):
        values[i] = x[i]
    return 0
"""


class UnsupportedError(Exception):
    """The graph holds an operation that has no loop form here."""


@lru_cache(maxsize=1)
def density_graph(model: Any) -> tuple[Any, list[Any]]:
    """The log density on the sampler's unbounded space, and its gradient by variable."""
    logp = model.logp()
    return logp, pytensor.grad(logp, model.value_vars)


def lower(model: Any) -> str:
    """Source of a module whose `density` and `expand` have nutpie's C signatures.

    Their last argument points at the block that `kernel.data_block` lays out.
    """
    graph = _Graph()
    dims = {name: found[0] for name, found in model.named_vars_to_dims.items()}
    lines = []
    for slot, data in enumerate(model.data_vars):
        dim, array = dims[data.name], "whole" if data.dtype.startswith("int") else "real"
        lines += [f"from_{data.name} = whole[{2 * slot + 1}]", f"n_{dim} = whole[{2 * slot + 2}]"]
        graph.known[data] = graph.program.each(f"{array}[uint64(from_{data.name} + i)]", dim)
        graph.known[model.dim_lengths[dim]] = _length(dim)
    places, start = [], "0"
    for number, variable in enumerate(model.free_RVs):
        dim = dims.get(variable.name)
        lines.append(f"x{number} = {start}")
        places.append((f"uint64(x{number} + i)" if dim else f"x{number}", dim))
        graph.known[model.rvs_to_values[variable]] = graph.program.each(f"x[{places[-1][0]}]", dim)
        start = f"x{number} + {f'n_{dim}' if dim else 1}"
    logp, gradients = density_graph(model)
    # A chained assignment stores the value as it is worked out.
    outputs = [graph.program.each("logp[0] = {0}", None, graph.term(logp))]
    for (place, dim), gradient in zip(places, gradients, strict=True):
        outputs.append(graph.program.each(f"gradient[{place}] = {{0}}", dim, graph.term(gradient)))
    lines += graph.program.lines(outputs)
    return _HEAD + "\n".join(f"    {line}" for line in lines) + _TAIL


def _length(dim: str | None) -> Term:
    return Term(f"n_{dim}", None) if dim else constant(1.0)


class _Graph:
    """Maps each PyTensor variable to a term, a list of them, or an array if it is constant."""

    def __init__(self) -> None:
        self.program = Program()
        self.known: dict[Any, Any] = {}

    def term(self, variable: Any) -> Term:
        value = self.value(variable)
        if isinstance(value, Term):
            return value
        if isinstance(value, list) or np.size(value) != 1:
            raise UnsupportedError(f"the array {variable}")
        value = np.asarray(value).item()
        return constant(value if isinstance(value, bool) else float(value))

    def value(self, variable: Any) -> Any:
        pending = [variable]
        while pending:
            top = pending[-1]
            if top in self.known:
                pending.pop()
            elif top.owner is None:
                self.known[top] = top.data
            elif unknown := [given for given in top.owner.inputs if given not in self.known]:
                pending += unknown
            else:
                self.known.update(zip(top.owner.outputs, self._apply(top.owner), strict=False))
                if top not in self.known:
                    raise UnsupportedError(f"the second output of {top.owner.op}")
        return self.known[variable]

    def _apply(self, node: Any) -> list[Any]:
        values = [self.known[given] for given in node.inputs]
        op, name = node.op, type(node.op).__name__
        if name in _PASSING and (name != "DimShuffle" or isinstance(values[0], Term)):
            return values[:1]
        if hasattr(op, "inner_outputs"):
            inner = _Graph()
            inner.program, inner.known = (
                self.program,
                dict(zip(op.inner_inputs, values, strict=True)),
            )
            return [inner.value(output) for output in op.inner_outputs]
        if not any(isinstance(value, Term | list) for value in values):
            results: list[list[Any]] = [[None] for _ in node.outputs]
            with np.errstate(all="ignore"):
                op.perform(node, values, results)
            return [result[0] for result in results]
        if name == "Shape":
            return [[_length(values[0].dim)]]
        if name == "Subtensor" and isinstance(values[0], list) and len(values) == 2:
            return [values[0][int(values[1])]]
        if name == "MakeVector":
            return [[self.term(given) for given in node.inputs]]
        if isinstance(op, pt.elemwise.Elemwise):
            return [self._elementwise(op.scalar_op, [self.term(given) for given in node.inputs])]
        if name in ("Sum", "All") and isinstance(values[0], list) and op.axis != ():
            return [self._elementwise(op.scalar_op, values[0])]
        return [self._array_operation(name, op, [self.term(given) for given in node.inputs])]

    def _array_operation(self, name: str, op: Any, terms: list[Term]) -> Term:
        first = terms[0]
        if name in ("Sum", "All") and (first.dim is None or op.axis == ()):
            return first
        if name == "Alloc" and len(terms) == 2 and terms[1].name.startswith("n_"):
            return self.program.spread(first, terms[1].name.removeprefix("n_"))
        if name == "Recurrence":
            return self.program.recurrence(op.backward, *terms)
        if name == "Sum":
            return self.program.total(first)
        if name == "All":
            failures = self.program.total(self.program.each("not {0}", first.dim, first))
            return self.program.each("{0} == 0", None, failures)
        if name.startswith("AdvancedSubtensor") and len(terms) == 2:
            return self.program.gather(*terms)
        if (
            name.startswith("AdvancedIncSubtensor")
            and len(terms) == 3
            and not op.set_instead_of_inc
        ):
            totals = self.program.scatter(first.dim, *terms[1:])
            return self.program.infix("+", first.dim, first, totals)
        raise UnsupportedError(name)

    def _elementwise(self, scalar_op: Any, terms: list[Term]) -> Term:
        name = type(scalar_op).__name__.removeprefix("Scalar")
        dims = {term.dim for term in terms} - {None}
        if len(dims) > 1:
            raise ValueError(f"{name} would broadcast {' against '.join(map(str, dims))}")
        dim = next(iter(dims), None)
        if name == "Second":
            return self.program.spread(terms[1], dim)
        if name == "Identity" or (name == "Cast" and scalar_op.o_type.dtype != "bool"):
            return terms[0]
        if name in _INFIX:
            return self.program.infix(_INFIX[name], dim, *terms)
        if name == "Pow" and terms[1].name in ("(1.0)", "(2.0)"):
            return self.program.infix("*", dim, *terms[:1] * (1 + (terms[1].name == "(2.0)")))
        if name not in _TEMPLATES:
            raise UnsupportedError(name)
        return self.program.each(_TEMPLATES[name], dim, *terms)
