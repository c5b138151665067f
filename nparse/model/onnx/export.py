"""Writes an export: a checkpoint with graphs in place of most of its weights."""

import importlib.util
from collections.abc import Mapping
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
from nparse.model.onnx.branching import joined
from nparse.model.onnx.graphs import Graphs, pieces_graph
from nparse.model.onnx.model import DEPTH_INPUT
from nparse.model.onnx.quantizing import quantized
from nparse.model.onnx.runtime import import_runtime
from nparse.model.torch.device import one_torch_thread
from nparse.model.torch.encoders.pretrained import MixedLayers
from nparse.model.torch.model import TorchModel

_MAX_BYTES = 2**31 - 2**24  # of a protobuf file, less room for the graph itself


def write_export(location: str, folder: Path, int8: bool) -> None:
    if importlib.util.find_spec("onnx") is None:
        raise NparseError("exporting needs ONNX: install nparse with its `onnx` extra")
    import_runtime()
    with new_folder(folder) as temporary, one_torch_thread():
        open_checkpoint(location, lambda checkpoint: _export(checkpoint, temporary, int8))
        load_model(temporary)


def _export(checkpoint: Checkpoint, folder: Path, int8: bool, depths: Mapping[str, list[int]] | None = None) -> None:
    depths = _tokenizer_depths(checkpoint) if depths is None else depths
    if checkpoint.kind == "ensemble":
        members = checkpoint.members()
        for index, member in enumerate(members):
            _export(member, folder / MEMBERS / str(index), int8, depths)
        write_ensemble_config(folder, len(members), checkpoint.ensemble_calibration())
    else:
        _export_network(checkpoint, folder, int8, depths[checkpoint.frozen_identity])
    if (checkpoint.folder / CARD).exists():
        with checkpoint.reading(CARD) as path:
            card = path.read_bytes()
        weights = "8-bit weights, which may change the scores above a little" if int8 else "the same weights"
        write_bytes(folder / CARD, card + f"\nThis copy was exported for ONNX Runtime, with {weights}.\n".encode())


def _tokenizer_depths(checkpoint: Checkpoint) -> dict[str, list[int]]:
    """Return, by the identity of each frozen transformer, how many of its layers the members' tokenizers run."""
    depths: dict[str, set[int]] = {}
    for member in checkpoint.members():
        tokenizers = member.spec().contextual_tokenizers() if member.frozen_identity else []
        depths.setdefault(member.frozen_identity, set()).update(tokenizer.depth for tokenizer in tokenizers)
    return {identity: sorted(own) for identity, own in depths.items()}


def _export_network(checkpoint: Checkpoint, folder: Path, int8: bool, depths: list[int]) -> None:
    model = TorchModel.load(checkpoint)
    frozen = model.spec.stored_transformer
    parts = [model.network.encoder, *([frozen.layers] if isinstance(frozen, TorchTransformer) else [])]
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
