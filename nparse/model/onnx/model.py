"""A model whose network was exported, and runs in ONNX Runtime. Free of torch."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import accumulate

import numpy as np
import safetensors.numpy

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.arcs import ArcFactors
from nparse.model.base import EncodedBatch, FrozenVectors, Heads, Model, Scorer, whole_calibration, with_offsets
from nparse.model.checkpoint.format import CONFIG, FROZEN_GRAPH, WEIGHTS, Checkpoint
from nparse.model.ensemble import output_names
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.inputs import Arcs, Features, padding_inputs
from nparse.model.onnx.runtime import Graph
from nparse.model.pieces import FILES, PIECE_INPUTS, Pieces
from nparse.model.spec import ModelSpec
from nparse.transitions.core.base import FIRST_WORD_ROW, System
from nparse.transitions.search.table import BiaffineScorer, TableScorer

ARC_INPUTS = ("rows", "parents", "heads", "dependents")
# The graph of a frozen transformer that serves a tokenizer is told how many layers to run.
DEPTH_INPUT = "depth"
ALL_LAYERS = 0
_SCORES_AT_A_TIME = 120_000


def arc_scorer_name(model: Model) -> str:
    """Return the name that the head which scores all arcs has among an export's graphs."""
    return "arcs" if model.system.has_moves else "head_0"


class ExportedModel(Model):
    """An export's graphs by name, and the `arrays` of weights that are used outside them."""

    batch_words = 1200  # so that a batch's vectors stay in the processor's cache

    def __init__(
        self, spec: ModelSpec, arrays: dict[str, np.ndarray], graphs: dict[str, Graph], reads_arcs: bool
    ) -> None:
        super().__init__(spec)
        self.arrays = arrays
        self.graphs = graphs
        self.reads_arcs = reads_arcs
        self.features = Features(spec)
        self.calibration = whole_calibration(arrays["calibration"])
        self.pieces = Pieces(spec.files or {}, spec.encoder.options["window"]) if "pieces" in graphs else None

    @classmethod
    def load(cls, checkpoint: Checkpoint, frozen: FrozenTransformer | None = None) -> "ExportedModel":
        """Return an export's model, or raise an NparseError if it is damaged.

        `frozen` is its frozen transformer, if another model has loaded that already.
        """
        spec = checkpoint.spec()
        if checkpoint.frozen_identity:
            spec.use_transformer(frozen or ExportedTransformer.load(checkpoint), checkpoint.frozen_only_tokenizes)
        with checkpoint.reading(WEIGHTS) as path:
            arrays = safetensors.numpy.load_file(path)
        graphs = {}
        for name in checkpoint.graph_files():
            with checkpoint.reading(name) as path:
                graphs[path.stem] = Graph(path.read_bytes())
        with checkpoint.reading(CONFIG):
            model = cls(spec, arrays, graphs, reads_arcs=bool(checkpoint.settings["export"]["reads_arcs"]))
            model._check(ExportedBatch(model, [Sentence(["a", "trial"])], treebanks=[0], shared=None))
        return model

    def _check(self, encoded: "ExportedBatch") -> None:
        """Run every graph on a trial sentence, so that files which do not belong together fail now and not later."""
        arcs = Arcs.of_trees([[2, 0]], [0])
        if not self.system.has_moves or self.spec.scoring == "crf":
            encoded.arc_factors()
        for pass_index in range(len(self.system.stages())):
            encoded.scorers(pass_index, [[2, -1]] if pass_index else None)
        labels, marks, _ = encoded.label(arcs)
        outputs = [labels, marks, *map(encoded.word_scores, self.vocabulary.word_classes)]
        shapes = [(2, len(names)) for names in output_names(self.vocabulary).values()]
        if [scores.shape for scores in outputs] != shapes:
            raise NparseError("its graphs do not fit its vocabulary")
        if not all(np.isfinite(array).all() for array in (*outputs, *self.arrays.values())):
            raise NparseError("its weights or graphs are damaged: they give numbers that are not finite")

    def __reduce__(self) -> tuple[object, ...]:
        return ExportedModel, (self.spec, self.arrays, self.graphs, self.reads_arcs)

    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        if self.pieces is None:
            return [len(sentence.words) for sentence in sentences]
        return list(map(self.pieces.count, self.vocabulary.words_of(sentences)))

    def read(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], shared: FrozenVectors | None = None
    ) -> AbstractContextManager[EncodedBatch]:
        return nullcontext(ExportedBatch(self, sentences, treebanks, shared))


class ExportedBatch(EncodedBatch):
    """A batch's vectors, and the graphs that score them."""

    def __init__(
        self,
        model: ExportedModel,
        sentences: Sequence[Sentence],
        treebanks: Sequence[int],
        shared: FrozenVectors | None,
    ) -> None:
        self.model = model
        self.graphs = model.graphs
        inputs = model.features.inputs(sentences, treebanks)
        self.lengths = inputs["lengths"].tolist()
        if (frozen := model.frozen_vectors(sentences, shared)) is not None:
            inputs["read"] = frozen
        elif model.pieces:
            words = model.vocabulary.words_of(sentences)
            pooling = model.spec.encoder.options["pooling"]
            inputs["read"] = model.pieces.word_vectors(words, partial(_run_pieces, self.graphs["pieces"]), pooling)
        [self.vectors] = self.graphs["encode"](inputs | padding_inputs(self.lengths))

    def scorers(self, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
        stage = self.model.system.stages()[pass_index]
        vectors = self._showing(earlier) if earlier else self.vectors
        score = self._scorer(f"head_{pass_index}", stage, vectors)
        if self.model.spec.scoring != "offset":
            return score, score
        return score, with_offsets(score, self._scorer(f"offsets_{pass_index}", stage, vectors))

    def _showing(self, earlier: Heads) -> np.ndarray:
        """Return the vectors for a later pass, which show the arcs of those before it."""
        arcs = Arcs.of_trees(earlier, [0, *accumulate(self.lengths[:-1])]).attached()
        if not len(arcs.heads):
            return self.vectors
        [vectors] = self.graphs["show_arcs"](self._with_arcs(arcs))
        return vectors

    def _scorer(self, head: str, stage: System, vectors: np.ndarray) -> Scorer:
        prepared = self.graphs[f"{head}_prepare"]({"vectors": vectors})
        arrays = self.model.arrays
        slots = stage.word_slots + stage.flag_slots
        if f"{head}_weight" in arrays:
            weight = arrays[f"{head}_weight"]
            table = prepared[0].reshape(-1, weight.shape[1])
            return TableScorer(table, weight, arrays[f"{head}_bias"], slots)
        if f"{head}_biaffine_weight" in arrays:
            table, as_head, as_dependent = prepared
            weight = arrays[f"{head}_biaffine_weight"]
            return BiaffineScorer(table, weight, arrays[f"{head}_biaffine_bias"], slots, as_head, as_dependent)
        graph = self.graphs[head]
        inputs = {f"prepared_{place}": array for place, array in enumerate(prepared)}
        return lambda contexts: graph({**inputs, "contexts": contexts})[0]

    def arc_factors(self) -> ArcFactors:
        return self.graphs[f"{arc_scorer_name(self.model)}_prepare"]({"vectors": self.vectors})

    def _with_arcs(self, arcs: Arcs) -> Mapping[str, np.ndarray]:
        return dict(zip(ARC_INPUTS, arcs.arrays()), vectors=self.vectors)

    def label(self, arcs: Arcs) -> tuple[np.ndarray, ...]:
        return tuple(self.graphs["label"](self._with_arcs(arcs)))

    def word_scores(self, head: str, places: np.ndarray | None = None) -> np.ndarray:
        vectors = self.vectors[FIRST_WORD_ROW:]
        return self.graphs[head]({"vectors": vectors if places is None else vectors[places]})[0]

    def best_classes(self, head: str) -> np.ndarray:
        """Return each word's best class. It scores a few words at a time, to stay in the processor's cache."""
        graph = self.graphs[head]
        step = _SCORES_AT_A_TIME // len(self.model.vocabulary.word_classes[head].names) + 1
        starts = range(FIRST_WORD_ROW, len(self.vectors), step)
        return np.concatenate([graph({"vectors": self.vectors[at : at + step]})[0].argmax(1) for at in starts])


class ExportedTransformer(FrozenTransformer):
    """A frozen transformer that runs as a graph."""

    batch_pieces = 512

    def __init__(self, files: Mapping[str, str], identity: str, graph: Graph) -> None:
        super().__init__(files, identity)
        self._graph = graph

    @classmethod
    def load(cls, checkpoint: Checkpoint) -> "ExportedTransformer":
        folder, files = checkpoint.frozen_files()
        with folder.reading(FROZEN_GRAPH) as path:
            graph = Graph(path.read_bytes())
        with folder.reading(WEIGHTS), folder.reading(FILES[0]):  # its weights hold only the checksums
            return cls(files, checkpoint.frozen_identity, graph)

    def __reduce__(self) -> tuple[object, ...]:
        return ExportedTransformer, (self.files, self.identity, self._graph)

    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        return self.run_first_layers(ALL_LAYERS, ids, mask, used)

    def run_first_layers(self, depth: int, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        return self._graph(dict(zip(PIECE_INPUTS, (ids, mask, used))) | {DEPTH_INPUT: np.array(depth)})[0]


def _run_pieces(graph: Graph, *arrays: np.ndarray) -> np.ndarray:
    return graph(dict(zip(PIECE_INPUTS, arrays)))[0]
