"""Writes an export: a checkpoint with graphs in place of most of its weights."""

import importlib.util
import json
from pathlib import Path

import safetensors.numpy

from nparse.config.schema import Settings
from nparse.errors import NparseError
from nparse.files import new_folder, write_bytes
from nparse.model.checkpoint.format import (
    CARD,
    CONFIG,
    FORMAT,
    FROZEN,
    FROZEN_GRAPH,
    MEMBERS,
    WEIGHTS,
    Checkpoint,
    spec_files,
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
    folder.mkdir(parents=True, exist_ok=True)
    if checkpoint.kind == "ensemble":
        for index, member in enumerate(checkpoint.members()):
            _export(member, folder / MEMBERS / str(index), int8)
        files = {CONFIG: json.dumps({"format": FORMAT, **checkpoint.settings}, indent=1).encode()}
    else:
        files = _files(checkpoint, int8)
    if (checkpoint.folder / CARD).exists():
        with checkpoint.reading(CARD) as path:
            weights = "8-bit weights, which may change the scores above a little" if int8 else "the same weights"
            files[CARD] = path.read_bytes() + f"\nThis copy was exported for ONNX Runtime, with {weights}.\n".encode()
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_bytes(folder / name, content)


def _files(checkpoint: Checkpoint, int8: bool) -> dict[str, bytes]:
    model = TorchModel.load(checkpoint)
    frozen = model.spec.frozen
    largest = frozen.layers if isinstance(frozen, TorchTransformer) else model.network.encoder
    if sum(weight.nbytes for weight in largest.parameters()) > _MAX_BYTES:
        raise NparseError(f"{checkpoint.folder}: its encoder cannot be exported: an ONNX file holds at most 2 GB")
    try:
        graphs, files = Graphs(model), {}
        if isinstance(frozen, TorchTransformer) and checkpoint.holds_frozen:
            files = {f"{FROZEN}/{name}": text.encode() for name, text in frozen.files.items()}
            graph = pieces_graph(model, frozen.pieces, frozen.layers)
            files[f"{FROZEN}/{FROZEN_GRAPH}"] = quantized(graph, with_tables=True) if int8 else graph
    except NparseError as error:
        raise NparseError(f"{checkpoint.folder}: {error}") from None
    for name, graph in graphs.contents.items():
        files[f"{name}.onnx"] = quantized(graph, with_tables=name == "pieces") if int8 else graph
    settings: Settings = {"export": {"int8": int8, "reads_arcs": model.reads_arcs, "graphs": list(graphs.contents)}}
    if frozen is not None:
        settings["frozen"] = f"{frozen.identity}-{'int8' if int8 else 'fp32'}"
    return files | spec_files(model.spec, **settings) | {WEIGHTS: safetensors.numpy.save(graphs.arrays)}
