"""Python source for a calculation on scalars and vectors, with its loops fused."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["each", "gather", "sum", "scatter", "recurrence"]
_COPY = "{0}"
# These kinds fill a whole vector themselves, so they are always read from `work`.
_STORED = ("scatter", "recurrence")


@dataclass(frozen=True, eq=False)
class Term:
    """One scalar or, with `dim`, one vector."""

    name: str
    dim: str | None
    stage: int = 0
    """Terms of one stage and dimension share a loop."""
    kind: Kind = "each"
    template: str = ""
    inputs: tuple["Term", ...] = ()


def constant(value: float | bool) -> Term:
    return Term(f"({value!r})", None)


@dataclass
class Program:
    """Terms in the order of their making. One made twice is kept once."""

    terms: dict[tuple[object, ...], Term] = field(default_factory=dict)

    def each(self, template: str, dim: str | None, *inputs: Term) -> Term:
        """`template`, with `{0}`, `{1}`... for the inputs and `i` for the place along `dim`."""
        inputs = tuple(t.inputs[0] if t.template == _COPY else t for t in inputs)
        return self._add("each", dim, max((t.stage for t in inputs), default=0), template, inputs)

    def infix(self, operator: str, dim: str | None, *inputs: Term) -> Term:
        """The inputs joined by `operator`, less any that change nothing. Gradients have many."""
        neutral = {"+": "(0.0)", "*": "(1.0)"}.get(operator)
        bare = [t.inputs[0] if t.template == _COPY else t for t in inputs]
        kept = [t for t in bare if t.name != neutral] or bare[:1]
        template = f" {operator} ".join(f"{{{i}}}" for i in range(len(kept)))
        own_dim = dim if any(t.dim for t in kept) else None
        return self.spread(kept[0] if len(kept) == 1 else self.each(template, own_dim, *kept), dim)

    def spread(self, scalar: Term, dim: str | None) -> Term:
        """`scalar` at every place along `dim`."""
        return scalar if scalar.dim == dim else self.each(_COPY, dim, scalar)

    def gather(self, source: Term, index: Term) -> Term:
        stage = max(source.stage + 1, index.stage)
        return self._add("gather", index.dim, stage, "", (source, index))

    def total(self, vector: Term) -> Term:
        return self._add("sum", None, vector.stage + 1, "", (vector,))

    def scatter(self, dim: str | None, values: Term, index: Term) -> Term:
        """The totals of `values` by `index`."""
        return self._add("scatter", dim, max(values.stage, index.stage) + 1, "", (values, index))

    def recurrence(self, backward: bool, slope: Term, intercept: Term, damping: Term) -> Term:
        """As `drift.recurrence`, from either end."""
        inputs = tuple(
            t.inputs[0] if t.template == _COPY else t for t in (slope, intercept, damping)
        )
        order = f"n_{slope.dim} - 1, -1, -1" if backward else f"n_{slope.dim}"
        return self._add("recurrence", slope.dim, max(t.stage for t in inputs) + 1, order, inputs)

    def _add(
        self, kind: Kind, dim: str | None, stage: int, template: str, inputs: tuple[Term, ...]
    ) -> Term:
        term = Term(f"v{len(self.terms)}", dim, stage, kind, template, inputs)
        return self.terms.setdefault((kind, dim, template, inputs), term)

    def lines(self, outputs: list[Term]) -> list[str]:
        """Statements that work out `outputs`, given each dimension's length as `n_<dim>`."""
        needed = set(outputs)
        for term in reversed(self.terms.values()):
            if term in needed:
                needed.update(term.inputs)
        writer = _Writer()
        for term in self.terms.values():
            if term in needed:
                writer.write(term)
        return writer.lines()


class _Writer:
    """Puts each term in its loop, and keeps in `work` the vectors that other loops read."""

    def __init__(self) -> None:
        self.blocks: dict[tuple[int, str], list[str]] = defaultdict(list)
        self.totals: list[str] = []
        self.kept: dict[Term, None] = {}

    def write(self, term: Term) -> None:
        stage, dim = term.stage, term.dim
        if term.kind == "recurrence":
            self.blocks[stage, ""] += self._own_loop(term)
            return
        if term.kind in ("sum", "scatter"):
            stage, dim = stage - 1, term.inputs[-1].dim
        if term.kind == "gather":
            source, index = term.inputs
            line = f"{term.name} = {self._slot(source, self._read(index, stage, dim))}"
        else:
            values = [self._read(given, stage, dim) for given in term.inputs]
            if term.kind == "sum":
                self.totals.append(f"{term.name} = 0.0")
                line = f"{term.name} += {values[0]}"
            elif term.kind == "scatter":
                line = f"{self._slot(term, values[1])} += {values[0]}"
            else:
                line = f"{term.name} = {term.template.format(*values)}"
        self.blocks[stage, dim or ""].append(line)

    def _own_loop(self, term: Term) -> list[str]:
        slope, intercept, damping = (self._read(t, term.stage, None) for t in term.inputs)
        divisor = "" if damping == "(0.0)" else f" / ({damping} * state + 1.0)"
        return [
            "state = 0.0",
            f"for i in range({term.template}):",
            f"    {self._slot(term, 'i')} = state",
            f"    state = ({slope} * state + {intercept}){divisor}",
        ]

    def _read(self, term: Term, stage: int, dim: str | None) -> str:
        if term.dim is None or (
            term.kind not in _STORED and (term.stage, term.dim) == (stage, dim)
        ):
            return term.name
        # Data are read again where they lie, which also keeps an index a whole number.
        return self._slot(term, "i") if term.inputs else term.template

    def _slot(self, term: Term, index: str) -> str:
        self.kept[term] = None
        return f"work[at_{term.name} + uint64({index})]"

    def lines(self) -> list[str]:
        lines = ["size = uint64(0)"]
        for term in self.kept:
            lines += [f"at_{term.name} = size", f"size += uint64(n_{term.dim})"]
            if term.kind not in _STORED:
                store = f"work[at_{term.name} + uint64(i)] = {term.name}"
                self.blocks[term.stage, str(term.dim)].append(store)
        lines += ["work = zeros(size)", *self.totals]
        for (_, dim), block in sorted(self.blocks.items()):
            lines += [f"for i in range(n_{dim}):", *(f"    {s}" for s in block)] if dim else block
        return lines
