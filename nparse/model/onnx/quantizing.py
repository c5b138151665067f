"""Puts a graph's weights into 8 bits."""

import copy
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nparse.model.onnx.tracing import quiet

if TYPE_CHECKING:
    from onnx import GraphProto

_LEAST_TABLE_ROWS = 4096


def quantized(content: bytes, is_transformer: bool) -> bytes:
    """The matrices use 7 of their bits, since the products would overflow on CPUs without VNNI."""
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
    """The runtime rounds a product's input by one range, which a transformer's few huge numbers would stretch.

    So each piece's vector is divided by its own largest number before the product, and multiplied by that after it.
    """
    from onnx import helper, numpy_helper

    weights, scaled, nodes = {each.name for each in graph.initializer}, set(), []
    graph.initializer.append(numpy_helper.from_array(np.array(1e-12, np.float32), "least_scale"))
    for node in graph.node:
        if node.op_type != "MatMul" or node.input[1] not in weights:
            nodes.append(node)
            continue
        (given, matrix), result = node.input, node.output[0]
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
    """A table of pieces is most of a multilingual transformer. Each row gets a scale; the runtime's own way has one."""
    from onnx import TensorProto, helper, numpy_helper

    for table in [each for each in graph.initializer if len(each.dims) == 2 and each.dims[0] >= _LEAST_TABLE_ROWS]:
        name, kind = table.name, table.data_type
        readers = [(place, node) for place, node in enumerate(graph.node) if name in node.input]
        if not all(node.op_type == "Gather" and not any(each.i for each in node.attribute) for _, node in readers):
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


def _in_8_bits(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wide = table.astype(np.float32)
    scales = np.maximum(wide.max(1, keepdims=True), -wide.min(1, keepdims=True)).clip(min=1e-30) / 127
    wide /= scales
    return wide.round(out=wide).astype(np.int8), scales
