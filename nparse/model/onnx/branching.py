"""Joins graphs that share most of their weights into one, in which a number chooses the graph that runs."""

import hashlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto, TensorProto


def joined(default: bytes, others: Iterable[tuple[int, bytes]], selector: str) -> bytes:
    """Return a graph that runs the one of `others` whose number is its input `selector`, or else the `default`.

    All have the same inputs, and one output. A weight that several have is stored once.
    """
    import onnx
    from onnx import helper, numpy_helper

    model = onnx.load_from_string(default)
    weights: dict[str, TensorProto] = {}
    nodes, output = _take_apart(model.graph, "default.", weights)
    for number, content in others:
        other = onnx.load_from_string(content)
        branches = {
            "then_branch": _branch(*_take_apart(other.graph, f"{number}.", weights)),
            "else_branch": _branch(nodes, output),
        }
        output = f"output_{number}"
        nodes = [
            helper.make_node("Constant", [], [f"is_{number}.value"], value=numpy_helper.from_array(np.int64(number))),
            helper.make_node("Equal", [selector, f"is_{number}.value"], [f"is_{number}"]),
            helper.make_node("If", [f"is_{number}"], [output], **branches),
        ]
    graph = _branch(nodes, output)
    graph.input.extend([*model.graph.input, helper.make_tensor_value_info(selector, onnx.TensorProto.INT64, [])])
    graph.initializer.extend(weights.values())
    model.graph.CopyFrom(graph)
    return model.SerializeToString()


def _take_apart(graph: "GraphProto", prefix: str, weights: dict[str, "TensorProto"]) -> tuple[list["NodeProto"], str]:
    """Return the graph's nodes and output under names of their own, and add its weights under their content's."""
    names = {given.name: given.name for given in graph.input} | {"": ""}
    for weight in graph.initializer:
        old_name = weight.name
        weight.name = ""
        weight.name = names[old_name] = "weight_" + hashlib.sha256(weight.SerializeToString()).hexdigest()[:24]
        weights.setdefault(weight.name, weight)
    _rename(graph, prefix, names)
    return list(graph.node), graph.output[0].name


def _rename(graph: "GraphProto", prefix: str, names: dict[str, str]) -> None:
    def renamed(name: str) -> str:
        return names.get(name, prefix + name)

    for node in graph.node:
        node.input[:] = list(map(renamed, node.input))
        node.output[:] = list(map(renamed, node.output))
        for attribute in node.attribute:
            if attribute.HasField("g"):
                _rename(attribute.g, prefix, names)
    for output in graph.output:
        output.name = renamed(output.name)


def _branch(nodes: list["NodeProto"], output: str) -> "GraphProto":
    from onnx import TensorProto, helper

    return helper.make_graph(nodes, output, [], [helper.make_tensor_value_info(output, TensorProto.FLOAT, None)])
