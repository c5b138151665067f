"""A frozen transformer that runs in ONNX Runtime. Free of torch."""

import numpy as np

from nparse.model.checkpoint import FROZEN_GRAPH, Checkpoint
from nparse.model.encoders.pieces import FILES, PIECE_INPUTS
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.runtime import Graph


class ExportedTransformer(FrozenTransformer):
    batch_pieces = 512

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint
        folder, files = checkpoint.frozen_files()
        with folder.reading(FILES[0]):
            super().__init__(files, checkpoint.settings["frozen"])
        with folder.reading(FROZEN_GRAPH) as path:
            self._graph = Graph(path.read_bytes())

    def __reduce__(self) -> tuple[object, ...]:
        """Another process reads the folder again."""
        return ExportedTransformer, (self._checkpoint,)

    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        return self._graph(dict(zip(PIECE_INPUTS, (ids, mask, used))))[0]
