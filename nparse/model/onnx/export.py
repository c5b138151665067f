"""Writes an export: a checkpoint with graphs in place of most of its weights."""

import importlib.util
import inspect
from pathlib import Path

import safetensors.numpy
import torch

from nparse.errors import NparseError
from nparse.model.checkpoint.format import (
    FROZEN,
    FROZEN_GRAPH,
    MEMBERS,
    WEIGHTS,
    Checkpoint,
    spec_files,
    write_ensemble_config,
    write_files,
)
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.onnx.branching import joined
from nparse.model.onnx.graphs import Graphs, pieces_graph
from nparse.model.onnx.model import DEPTH_INPUT
from nparse.model.onnx.quantizing import quantized
from nparse.model.onnx.runtime import import_runtime
from nparse.model.torch.device import one_torch_thread
from nparse.model.torch.encoders.pretrained import MixedLayers
from nparse.model.torch.model import TorchModel

_MAX_BYTES = 2**31 - 2**24  # of a protobuf file, less room for the graph itself


def check_exporter() -> None:
    """Raise an NparseError if something that exporting needs is missing."""
    if importlib.util.find_spec("onnx") is None:
        raise NparseError("exporting needs ONNX: install nparse with its `onnx` extra")
    import_runtime()
    if "dynamo" not in inspect.signature(torch.onnx.export).parameters:
        raise NparseError(
            f"exporting needs torch's TorchScript exporter, which torch {torch.__version__} no longer has; "
            "install torch 2.13 to export. Running an export needs no torch"
        )


def write_graphs(checkpoint: Checkpoint, folder: Path, int8: bool) -> None:
    """Fill an empty folder with the export of a checkpoint, all but its card."""
    check_exporter()
    depths = _tokenizer_depths(checkpoint)
    with one_torch_thread():
        if checkpoint.kind != "ensemble":
            _export_network(checkpoint, folder, int8, depths[checkpoint.frozen_identity])
            return
        members = checkpoint.members()
        for index, member in enumerate(members):
            _export_network(member, folder / MEMBERS / str(index), int8, depths[member.frozen_identity])
        write_ensemble_config(folder, len(members), checkpoint.ensemble_calibration())


def _tokenizer_depths(checkpoint: Checkpoint) -> dict[str, list[int]]:
    """Return, by the identity of each frozen transformer, how many of its layers the members' tokenizers run."""
    depths: dict[str, set[int]] = {}
    for member in checkpoint.members():
        tokenizers = member.spec().contextual_tokenizers() if member.frozen_identity else []
        depths.setdefault(member.frozen_identity, set()).update(tokenizer.depth for tokenizer in tokenizers)
    return {identity: sorted(of_tokenizers) for identity, of_tokenizers in depths.items()}


def _export_network(checkpoint: Checkpoint, folder: Path, int8: bool, depths: list[int]) -> None:
    model = TorchModel.load(checkpoint)
    frozen = model.spec.stored_transformer
    parts: list[torch.nn.Module] = [model.network.encoder]
    if isinstance(frozen, TorchTransformer):
        parts.append(frozen.layers)
    if any(sum(weight.nbytes for weight in part.parameters()) > _MAX_BYTES for part in parts):
        raise NparseError(f"{checkpoint.folder}: its encoder cannot be exported: an ONNX file holds at most 2 GB")
    identity = {}
    if frozen:
        identity["frozen"] = "-".join([frozen.identity, "int8" if int8 else "fp32", *map(str, depths)])
    try:
        graphs = Graphs(model)
        if isinstance(frozen, TorchTransformer) and checkpoint.holds_frozen:
            files = {FROZEN_GRAPH: _frozen_graph(model, frozen, depths, int8), WEIGHTS: safetensors.numpy.save({})}
            write_files(folder / FROZEN, files | frozen.stored_files(identity["frozen"]))
    except NparseError as error:
        raise NparseError(f"{checkpoint.folder}: {error}") from None
    export = {"int8": int8, "reads_arcs": model.reads_arcs, "graphs": list(graphs.contents)}
    files = spec_files(model.spec, export=export, **identity) | {WEIGHTS: safetensors.numpy.save(graphs.arrays)}
    for name, graph in graphs.contents.items():
        files[f"{name}.onnx"] = quantized(graph, is_transformer=name == "pieces") if int8 else graph
    write_files(folder, files)


def _frozen_graph(model: TorchModel, frozen: TorchTransformer, depths: list[int], int8: bool) -> bytes:
    """Return one graph that runs all the layers for the parser, or the first ones for a tokenizer."""

    def graph_of(layers: MixedLayers) -> bytes:
        graph = pieces_graph(model, frozen.pieces, layers)
        return quantized(graph, is_transformer=True) if int8 else graph

    if not depths:
        return graph_of(frozen.layers)
    for_tokenizers = ((depth, graph_of(frozen.first_layers(depth))) for depth in depths)
    return joined(graph_of(frozen.layers), for_tokenizers, DEPTH_INPUT)
