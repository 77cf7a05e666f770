"""The drift filter's recurrence as one PyTensor operation, which is far quicker than a scan."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_funcify, numba_njit


def _run(slope: Any, intercept: Any, damping: Any, backward: bool) -> Any:
    before, state = np.empty(len(slope)), 0.0
    for step in range(len(slope)):
        i = len(slope) - 1 - step if backward else step
        before[i] = state
        state = (slope[i] * state + intercept[i]) / (damping[i] * state + 1)
    return before


class Recurrence(Op):  # type: ignore[misc, unused-ignore]
    """`drift.recurrence` along a vector, from either end. Its gradient is itself, run backward."""

    __props__ = ("backward",)

    def __init__(self, backward: bool) -> None:
        self.backward = backward

    def make_node(self, *inputs: Any) -> Any:
        vectors = [pt.as_tensor_variable(one).astype("float64") for one in inputs]
        return Apply(self, vectors, [vectors[0].type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        slope, intercept, damping = inputs
        outputs[0][0] = _run(slope, intercept, damping, self.backward)

    def infer_shape(self, *arguments: Any) -> Any:
        return arguments[-1][:1]

    def L_op(self, inputs: Any, outputs: Any, gradients: Any) -> Any:
        (slope, intercept, damping), (before,) = inputs, outputs
        divisor = damping * before + 1
        after = (slope * before + intercept) / divisor
        carried = (slope - damping * after) / divisor
        of_after = Recurrence(not self.backward)(carried, gradients[0], pt.zeros_like(slope))
        of_intercept = of_after / divisor
        return [of_intercept * before, of_intercept, -of_intercept * before * after]


@numba_funcify.register(Recurrence)
def _for_numba(op: Recurrence, **_: Any) -> Any:
    run, backward = numba_njit(_run), op.backward
    return numba_njit(lambda slope, intercept, damping: run(slope, intercept, damping, backward))
