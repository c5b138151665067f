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
    from onnx import GraphProto

Inputs = Mapping[str, Tensor]
Function = Callable[[Inputs], Tensor | Sequence[Tensor]]
_OPERATOR_SET = 17
_TOLERANCE = 2e-3
_LSTM_STATES = 5  # where they begin among its inputs


class _Traced(nn.Module):
    def __init__(self, owner: nn.Module, function: Function, names: Sequence[str]) -> None:
        super().__init__()
        self.owner, self.function, self.names = owner, function, names

    def forward(self, *tensors: Tensor) -> tuple[Tensor, ...]:
        return as_tuple(self.function(dict(zip(self.names, tensors))))


def as_tuple(result: Tensor | Sequence[Tensor]) -> tuple[Tensor, ...]:
    tensors: tuple[Any, ...] = tuple(result) if isinstance(result, tuple | list) else (result,)
    if not all(isinstance(each, Tensor) for each in tensors):
        raise TypeError("only a tensor or a tuple of tensors can be passed on")
    return tensors


def trace(owner: nn.Module, function: Function, examples: Sequence[Inputs]) -> bytes:
    """`owner` holds the weights. A trace keeps Python's numbers as constants, which the other examples show up."""
    import onnx

    names, file = list(examples[0]), io.BytesIO()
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
        found, wanted = graph({name: each.numpy() for name, each in inputs.items()}), as_tuple(function(inputs))
        for ours, theirs in zip(found, wanted, strict=True):
            if ours.shape != theirs.shape or not np.allclose(ours, theirs.numpy(), _TOLERANCE, _TOLERANCE):
                raise NparseError("its graph gives other results than torch on another batch")
    return content


def _soften_masks(graph: "GraphProto") -> None:
    """Older exporters mask attention with minus infinity, so a row of padding that sees nothing becomes NaN."""
    from onnx import numpy_helper

    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].HasField("t"):
            value = numpy_helper.to_array(node.attribute[0].t)
            if value.size == 1 and value.dtype == np.float32 and np.isneginf(value).all():
                node.attribute[0].t.CopyFrom(numpy_helper.from_array(np.full_like(value, -1e30)))


def _rename_for_loading(graph: "GraphProto") -> None:
    """Loading refuses the word that names external data, which may also be the name of a user's layer."""

    def renamed(name: str) -> str:
        return name.replace(EXTERNAL_DATA.decode(), "locality")

    for named in (*graph.node, *graph.initializer, *graph.output, *graph.value_info):
        named.name = renamed(named.name)
    for node in graph.node:
        node.input[:], node.output[:] = list(map(renamed, node.input)), list(map(renamed, node.output))


def _drop_zero_states(graph: "GraphProto") -> None:
    """torch spends five nodes on the zeros that an LSTM starts from anyway, and each node costs time in each call."""
    import onnx

    nodes = list(graph.node)
    zeros = {
        node.output[0]
        for node in nodes
        if node.op_type == "ConstantOfShape" and not any(onnx.numpy_helper.to_array(a.t).any() for a in node.attribute)
    }
    starts = [node for node in nodes if node.op_type == "LSTM" and zeros.issuperset(node.input[_LSTM_STATES:])]
    if not starts or any(each.HasField("g") for node in nodes for each in node.attribute):
        return  # a nested graph may read a node that seems unused here
    for node in starts:
        del node.input[_LSTM_STATES:]
    needed = {output.name for output in graph.output}
    for place in reversed(range(len(nodes))):
        if needed.intersection(nodes[place].output):
            needed.update(nodes[place].input)
        else:
            del graph.node[place]


def _free_axes(name: str, examples: Sequence[Inputs]) -> dict[int, str]:
    """A tensor of vectors has a fixed width."""
    example = examples[0][name]
    return {
        axis: f"{name}_{axis}"
        for axis in range(example.ndim)
        if not axis or len({each[name].shape[axis] for each in examples}) > 1 or name == "tags"
    }


@contextmanager
def quiet() -> Iterator[None]:
    """The libraries warn of things that `trace` checks, and on a fault torch prints the whole graph."""
    level, placeholder, stdout = logging.root.manager.disable, logging.NullHandler(), os.dup(1)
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
