"""Turns one function of a network into an ONNX graph, and checks the graph against it."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor, nn

from nparse.errors import NparseError
from nparse.model.onnx.runtime import EXTERNAL_DATA, Graph

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto

Inputs = Mapping[str, Tensor]
Function = Callable[[Inputs], Tensor | Sequence[Tensor]]
_OPERATOR_SET = 17
_TOLERANCE = 2e-3
_LSTM_STATES = 5  # where they begin among its inputs


class _Traced(nn.Module):
    def __init__(self, owner: nn.Module, function: Function, names: Sequence[str]) -> None:
        super().__init__()
        self.owner = owner
        self.function = function
        self.names = names

    def forward(self, *tensors: Tensor) -> tuple[Tensor, ...]:
        return as_tuple(self.function(dict(zip(self.names, tensors))))


def as_tuple(result: Tensor | Sequence[Tensor]) -> tuple[Tensor, ...]:
    """Return one tensor or several as a tuple, or raise a TypeError for anything else."""
    tensors: tuple[Any, ...] = tuple(result) if isinstance(result, tuple | list) else (result,)
    if not all(isinstance(tensor, Tensor) for tensor in tensors):
        raise TypeError("only a tensor or a tuple of tensors can be passed on")
    return tensors


def trace(owner: nn.Module, function: Function, examples: Sequence[Inputs]) -> bytes:
    """Return the graph of a function whose weights `owner` holds, traced on the first example.

    A trace keeps Python's numbers as constants. So it raises an NparseError unless the graph is right on all examples.
    """
    import onnx

    names = list(examples[0])
    file = io.BytesIO()
    with quiet():
        # The newer exporter takes many times as long, and does not keep every release's LSTM free in its length.
        torch.onnx.export(
            _Traced(owner, function, names).eval(),
            tuple(examples[0].values()),
            file,  # type: ignore[arg-type]
            dynamo=False,
            opset_version=_OPERATOR_SET,
            input_names=names,
            dynamic_axes={name: _free_axes(name, examples) for name in names},
        )
    model = onnx.load_from_string(file.getvalue())
    _drop_zero_states(model.graph)
    _soften_masks(model.graph)
    _rename_for_loading(model.graph)
    content = model.SerializeToString()
    graph = Graph(content)
    for inputs in examples:
        outputs = graph({name: tensor.numpy() for name, tensor in inputs.items()})
        for output, wanted in zip(outputs, as_tuple(function(inputs)), strict=True):
            if output.shape != wanted.shape or not np.allclose(output, wanted.numpy(), _TOLERANCE, _TOLERANCE):
                raise NparseError("its graph gives other results than torch on another batch")
    return content


def _soften_masks(graph: "GraphProto") -> None:
    """Make constants of minus infinity finite.

    Older exporters mask attention with them, so a row of padding that sees nothing becomes NaN.
    """
    from onnx import numpy_helper

    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].HasField("t"):
            value = numpy_helper.to_array(node.attribute[0].t)
            if value.size == 1 and value.dtype == np.float32 and np.isneginf(value).all():
                node.attribute[0].t.CopyFrom(numpy_helper.from_array(np.full_like(value, -1e30)))


def _rename_for_loading(graph: "GraphProto") -> None:
    """Replace the word that names external data, which loading refuses. A user's layer may have it as its name."""

    def renamed(name: str) -> str:
        return name.replace(EXTERNAL_DATA.decode(), "locality")

    for named in (*graph.node, *graph.initializer, *graph.output, *graph.value_info):
        named.name = renamed(named.name)
    for node in graph.node:
        node.input[:] = list(map(renamed, node.input))
        node.output[:] = list(map(renamed, node.output))


def _drop_zero_states(graph: "GraphProto") -> None:
    """Remove the nodes that make the zeros which an LSTM starts from anyway.

    torch spends five nodes on them, and each node costs time in each call.
    """
    nodes = list(graph.node)
    zeros = {node.output[0] for node in nodes if _makes_zeros(node)}
    starts = [node for node in nodes if node.op_type == "LSTM" and zeros.issuperset(node.input[_LSTM_STATES:])]
    if not starts or any(attribute.HasField("g") for node in nodes for attribute in node.attribute):
        return  # a nested graph may read a node that seems unused here
    for node in starts:
        del node.input[_LSTM_STATES:]
    needed = {output.name for output in graph.output}
    for place in reversed(range(len(nodes))):
        if needed.intersection(nodes[place].output):
            needed.update(nodes[place].input)
        else:
            del graph.node[place]


def _makes_zeros(node: "NodeProto") -> bool:
    from onnx import numpy_helper

    if node.op_type != "ConstantOfShape":
        return False
    return not any(numpy_helper.to_array(value.t).any() for value in node.attribute)


def _free_axes(name: str, examples: Sequence[Inputs]) -> dict[int, str]:
    """Return a name for each axis of an input that may vary: the first, and those that vary among the examples."""
    example = examples[0][name]
    return {
        axis: f"{name}_{axis}"
        for axis in range(example.ndim)
        if not axis or len({inputs[name].shape[axis] for inputs in examples}) > 1 or name == "tags"
    }


@contextmanager
def quiet() -> Iterator[None]:
    """Within the block, silence warnings, logging and standard output.

    The libraries warn of things that `trace` checks, and on a fault torch prints the whole graph.
    """
    level = logging.root.manager.disable
    stdout = os.dup(1)
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)  # or their first message would configure logging
    logging.disable(logging.WARNING)
    sys.stdout.flush()
    try:
        with warnings.catch_warnings(action="ignore"), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)
        logging.disable(level)
        logging.root.removeHandler(placeholder)
