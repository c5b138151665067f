"""Writes an export: a checkpoint with graphs in place of most of its weights."""

import importlib.util
import json
from pathlib import Path

import safetensors.numpy

from nparse.errors import NparseError
from nparse.files import new_folder, write_bytes
from nparse.model.checkpoint import CARD, CONFIG, FORMAT, MEMBERS, WEIGHTS, Checkpoint, description_files
from nparse.model.export.graphs import Graphs
from nparse.model.export.tracing import quantized
from nparse.model.loading import load_model, open_checkpoint
from nparse.model.runtime import import_runtime
from nparse.model.threads import one_torch_thread
from nparse.model.torch_model import TorchModel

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
    if "ensemble" in checkpoint.settings:
        for index, member in enumerate(checkpoint.members()[0]):
            _export(member, folder / MEMBERS / str(index), int8)
        files = {CONFIG: json.dumps({"format": FORMAT, **checkpoint.settings}, indent=1).encode()}
    else:
        files = _files(checkpoint, int8)
    if (checkpoint.folder / CARD).exists():
        with checkpoint.reading(CARD) as path:
            weights = "8-bit weights, which may change the scores above a little" if int8 else "the same weights"
            files[CARD] = path.read_bytes() + f"\nThis copy was exported for ONNX Runtime, with {weights}.\n".encode()
    for name, content in files.items():
        write_bytes(folder / name, content)


def _files(checkpoint: Checkpoint, int8: bool) -> dict[str, bytes]:
    model = TorchModel.load(checkpoint)
    if sum(weight.nbytes for weight in model.network.encoder.parameters()) > _MAX_BYTES:
        raise NparseError(f"{checkpoint.folder}: its encoder cannot be exported: an ONNX file holds at most 2 GB")
    try:
        graphs = Graphs(model)
    except NparseError as error:
        raise NparseError(f"{checkpoint.folder}: {error}") from None
    files = {f"{name}.onnx": quantized(content) if int8 else content for name, content in graphs.contents.items()}
    export = {"int8": int8, "reads_arcs": model.reads_arcs, "graphs": list(graphs.contents)}
    return (
        files | description_files(model.description, export=export) | {WEIGHTS: safetensors.numpy.save(graphs.arrays)}
    )
