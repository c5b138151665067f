"""Writes an export: a checkpoint with graphs in place of most of its weights."""

import importlib.util
from pathlib import Path

import safetensors.numpy

from nparse.errors import NparseError
from nparse.files import new_folder, write_bytes
from nparse.model.checkpoint.format import (
    CARD,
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
from nparse.model.loading import load_model, open_checkpoint
from nparse.model.onnx.graphs import Graphs, pieces_graph
from nparse.model.onnx.quantizing import quantized
from nparse.model.onnx.runtime import import_runtime
from nparse.model.torch.device import one_torch_thread
from nparse.model.torch.model import TorchModel

_MAX_BYTES = 2**31 - 2**24  # of a protobuf file, less room for the graph itself


def write_export(location: str, folder: Path, int8: bool) -> None:
    if importlib.util.find_spec("onnx") is None:
        raise NparseError("exporting needs ONNX: install nparse with its `onnx` extra")
    import_runtime()
    with new_folder(folder) as temporary, one_torch_thread():
        open_checkpoint(location, lambda checkpoint: _export(checkpoint, temporary, int8))
        load_model(temporary)


def _export(checkpoint: Checkpoint, folder: Path, int8: bool) -> None:
    if checkpoint.kind == "ensemble":
        members = checkpoint.members()
        for index, member in enumerate(members):
            _export(member, folder / MEMBERS / str(index), int8)
        write_ensemble_config(folder, len(members), checkpoint.ensemble_calibration())
    else:
        _export_network(checkpoint, folder, int8)
    if (checkpoint.folder / CARD).exists():
        with checkpoint.reading(CARD) as path:
            card = path.read_bytes()
        weights = "8-bit weights, which may change the scores above a little" if int8 else "the same weights"
        write_bytes(folder / CARD, card + f"\nThis copy was exported for ONNX Runtime, with {weights}.\n".encode())


def _export_network(checkpoint: Checkpoint, folder: Path, int8: bool) -> None:
    model = TorchModel.load(checkpoint)
    frozen = model.spec.frozen
    largest = frozen.layers if isinstance(frozen, TorchTransformer) else model.network.encoder
    if sum(weight.nbytes for weight in largest.parameters()) > _MAX_BYTES:
        raise NparseError(f"{checkpoint.folder}: its encoder cannot be exported: an ONNX file holds at most 2 GB")
    identity = {"frozen": f"{frozen.identity}-{'int8' if int8 else 'fp32'}"} if frozen else {}
    try:
        graphs = Graphs(model)
        if isinstance(frozen, TorchTransformer) and checkpoint.holds_frozen:
            graph = pieces_graph(model, frozen.pieces, frozen.layers)
            files = {
                FROZEN_GRAPH: quantized(graph, is_transformer=True) if int8 else graph,
                WEIGHTS: safetensors.numpy.save({}),
            }
            write_files(folder / FROZEN, files | frozen.stored_files(identity["frozen"]))
    except NparseError as error:
        raise NparseError(f"{checkpoint.folder}: {error}") from None
    export = {"int8": int8, "reads_arcs": model.reads_arcs, "graphs": list(graphs.contents)}
    files = spec_files(model.spec, export=export, **identity) | {WEIGHTS: safetensors.numpy.save(graphs.arrays)}
    for name, graph in graphs.contents.items():
        files[f"{name}.onnx"] = quantized(graph, is_transformer=name == "pieces") if int8 else graph
    write_files(folder, files)
