"""Puts a graph's weights into 8 bits."""

import copy
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nparse.model.onnx.tracing import quiet

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto

_LEAST_TABLE_ROWS = 4096


def quantized(content: bytes, is_transformer: bool) -> bytes:
    """Return the graph with its weights in 8 bits.

    The matrices use 7 of them, since the products would overflow on CPUs without VNNI.
    """
    import onnx
    from onnxruntime.quantization import quantize_dynamic

    model = onnx.load_from_string(content)
    if is_transformer:
        _quantize_tables(model.graph)
        _scale_rows(model.graph)
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder, "graph.onnx")
        quantize_dynamic(model, path, ["MatMul", "LSTM"], per_channel=True, reduce_range=True)
        return path.read_bytes()


def _scale_rows(graph: "GraphProto") -> None:
    """Divide each piece's vector by its largest number before a product with weights, and multiply it back after.

    The runtime rounds a product's input by one range, which a transformer's few huge numbers would stretch.
    """
    from onnx import helper, numpy_helper

    weights = {weight.name for weight in graph.initializer}
    scaled = set()
    nodes = []
    graph.initializer.append(numpy_helper.from_array(np.array(1e-12, np.float32), "least_scale"))
    for node in graph.node:
        if node.op_type != "MatMul" or node.input[1] not in weights:
            nodes.append(node)
            continue
        given, matrix = node.input
        result = node.output[0]
        if given not in scaled:
            scaled.add(given)
            nodes += [
                helper.make_node("Abs", [given], [f"{given}.sizes"]),
                helper.make_node("ReduceMax", [f"{given}.sizes"], [f"{given}.largest"], axes=[-1]),
                helper.make_node("Add", [f"{given}.largest", "least_scale"], [f"{given}.scale"]),
                helper.make_node("Div", [given, f"{given}.scale"], [f"{given}.unit"]),
            ]
        nodes += [
            helper.make_node("MatMul", [f"{given}.unit", matrix], [f"{result}.unscaled"], node.name),
            helper.make_node("Mul", [f"{result}.unscaled", f"{given}.scale"], [result]),
        ]
    nodes = list(map(copy.deepcopy, nodes))  # the old ones belong to the list that is cleared
    del graph.node[:]
    graph.node.extend(nodes)


def _quantize_tables(graph: "GraphProto") -> None:
    """Put the large look-up tables into 8 bits, with a scale for each row where the runtime would have one for all.

    A table of pieces is most of a multilingual transformer.
    """
    from onnx import TensorProto, helper, numpy_helper

    tables = [weight for weight in graph.initializer if len(weight.dims) == 2 and weight.dims[0] >= _LEAST_TABLE_ROWS]
    for table in tables:
        name = table.name
        kind = table.data_type
        readers = [(place, node) for place, node in enumerate(graph.node) if name in node.input]
        if not all(_gathers_rows(node) for _, node in readers):
            continue
        rows, scales = _in_8_bits(numpy_helper.to_array(table))
        table.CopyFrom(numpy_helper.from_array(rows, name))
        graph.initializer.append(numpy_helper.from_array(scales, f"{name}.scales"))
        for place, node in reversed(readers):
            result = node.output[0]
            node.output[0] = f"{result}.rows"
            widening = [
                helper.make_node("Gather", [f"{name}.scales", node.input[1]], [f"{result}.scales"]),
                helper.make_node("Cast", [f"{result}.rows"], [f"{result}.wide"], to=TensorProto.FLOAT),
                helper.make_node("Mul", [f"{result}.wide", f"{result}.scales"], [f"{result}.scaled"]),
                helper.make_node("Cast", [f"{result}.scaled"], [result], to=kind),
            ]
            for offset, added in enumerate(widening, 1):
                graph.node.insert(place + offset, added)


def _gathers_rows(node: "NodeProto") -> bool:
    return node.op_type == "Gather" and all(axis.i == 0 for axis in node.attribute)


def _in_8_bits(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the table's rows in 8 bits, and each row's scale."""
    wide = table.astype(np.float32)
    scales = np.maximum(wide.max(1, keepdims=True), -wide.min(1, keepdims=True)).clip(min=1e-30) / 127
    wide /= scales
    return wide.round(out=wide).astype(np.int8), scales
