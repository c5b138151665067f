"""The graphs of a network: one for each thing that decoding asks of it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, cycle, islice
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.inputs import Arcs, padding_inputs
from nparse.model.onnx.model import ARC_INPUTS, arc_scorer_name
from nparse.model.onnx.tracing import Function, Inputs, as_tuple, trace
from nparse.model.pieces import PIECE_INPUTS, Pieces
from nparse.model.torch.encoders.pretrained import MixedLayers, PretrainedEncoder
from nparse.model.torch.heads.base import Contexts, Head
from nparse.model.torch.heads.moves import BiaffineHead, MLPHead
from nparse.model.torch.model import TorchModel
from nparse.transitions.core.base import FIRST_WORD_ROW, System

# The lengths of the sentences in each trial batch. The first is traced, and the last has rows that are mostly padding.
_TRIALS = ((5, 9, 3), (1,), (2, 31, 7, 7, 1, 12), (4, 4), (8, 80))
_TRIAL_CONTEXTS = (6, 1, 40, 3)  # how many a head is tried on, for each of the first batches


def pieces_graph(model: TorchModel, pieces: Pieces, layers: MixedLayers) -> bytes:
    """Return the graph of a pretrained transformer, frozen or not."""
    windows = []
    for batch in _trial_batches(model):
        [arrays] = pieces.batches([word for sentence in batch for word in sentence.words], list(map(len, batch)))
        windows.append(dict(zip(PIECE_INPUTS, map(torch.from_numpy, arrays))))
    with torch.no_grad():
        return _graph(f"the encoder {model.spec.encoder.kind}", layers, lambda inputs: layers(**inputs), windows)


def _trial_batches(model: TorchModel) -> list[list[Sentence]]:
    words = cycle([*model.vocabulary.common_words(60), "Unheard-of", "a"])
    return [[Sentence(islice(words, length)) for length in lengths] for lengths in _TRIALS]


def _of_vectors(layer: Callable[[Tensor], Any], inputs: Inputs) -> Any:
    return layer(inputs["vectors"])


def _graph(part: str, owner: nn.Module, function: Function, examples: Sequence[Inputs], advice: str = "") -> bytes:
    try:
        return trace(owner, function, examples)
    except Exception as error:  # a plug-in's code, torch's exporter and the runtime each fail in their own way
        cause = " ".join(str(error).split())[:300]
        raise NparseError(f"{part} cannot be exported: {cause}{advice}") from None


class Graphs:
    """Traces a model. `contents` then holds the graphs by name, and `arrays` the weights that are used outside them."""

    def __init__(self, model: TorchModel) -> None:
        self.contents: dict[str, bytes] = {}
        self.arrays = {"calibration": model.calibration}
        self._model = model
        self._network = model.network
        self._batches = _trial_batches(model)
        with torch.no_grad():
            vectors = self._add_encoder()
            self._add_classifiers(vectors)
            if arc_scorer := self._network.arc_scorer:
                self._add_prepare(arc_scorer_name(model), arc_scorer, arc_scorer.prepare, vectors)
            for pass_index, stage in enumerate(model.system.stages()):
                self._add_head(f"head_{pass_index}", self._network.head(pass_index), stage, vectors)
                if offsets := self._network.offset_head(pass_index):
                    self._add_head(f"offsets_{pass_index}", offsets, stage, vectors)

    def _add(self, name: str, part: str, owner: nn.Module, function: Function, examples: Sequence[Inputs]) -> None:
        advice = "; an encoder should get its shapes from nparse.Padding" if name == "encode" else ""
        self.contents[name] = _graph(part, owner, function, examples, advice)

    def _add_encoder(self) -> list[Tensor]:
        """Add the encoder's graphs, and return its vectors for each trial batch."""
        network = self._network
        part = f"the encoder {self._model.spec.encoder.kind}"
        if isinstance(network.encoder, PretrainedEncoder) and network.encoder.reads_plain_pieces:
            self.contents["pieces"] = pieces_graph(self._model, network.encoder.pieces, network.encoder.pretrained)
        elif network.encoder.word_size and not isinstance(network.encoder, FrozenEncoder):
            raise NparseError(f"{part} cannot be exported: its read_words reads text, which a graph cannot")
        examples = [network.inputs(batch, [0] * len(batch)) for batch in self._batches]
        for inputs in examples:
            padding = padding_inputs(inputs["lengths"].tolist())
            inputs |= {name: torch.from_numpy(array) for name, array in padding.items()}
            if network.tag_inputs:  # the trial words have no tags, so each gets two made-up parts, of which -1 is none
                inputs["tags"] = torch.arange(2 * len(inputs["distinct"])).view(-1, 2) % 3 - 1

        def encode(inputs: Inputs) -> Tensor:
            if torch.jit.is_tracing():
                return network(inputs, inputs["lengths"])
            return network(inputs, inputs["lengths"].tolist())[: FIRST_WORD_ROW + len(inputs["distinct"])]

        self._add("encode", part, network, encode, examples)
        return list(map(encode, examples))

    def _add_classifiers(self, vectors: Sequence[Tensor]) -> None:
        """Add the graphs of the labeller and the word heads, and the one that shows a later pass the earlier arcs."""
        network = self._network
        part = "the network"
        alone = [{"vectors": trial} for trial in vectors]
        with_arcs = []
        for trial, lengths in zip(vectors, _TRIALS):
            trees = [[word // 2 for word in range(1, length + 1)] for length in lengths]
            arcs = Arcs.of_trees(trees, [0, *accumulate(lengths[:-1])])
            with_arcs.append({"vectors": trial, **dict(zip(ARC_INPUTS, map(torch.from_numpy, arcs.arrays())))})
        self._add("label", part, network.labeller, lambda inputs: network.labeller(**inputs), with_arcs)
        for name, head in network.word_heads.items():
            layer = head.for_export()
            self._add(name, part, layer, partial(_of_vectors, layer), alone)
        if len(network.stages) > 1:
            self._add("show_arcs", part, network, lambda inputs: network.show_arcs(**inputs), with_arcs)

    def _add_prepare(self, name: str, head: Head, prepare: Callable[[Tensor], Any], vectors: Sequence[Tensor]) -> None:
        """Add the graph of the work that a head does once for a batch."""
        part = f"the head {self._model.spec.head.kind}"
        examples = [{"vectors": trial} for trial in vectors]
        self._add(f"{name}_prepare", part, head, partial(_of_vectors, prepare), examples)

    def _add_head(self, name: str, head: Head, stage: System, vectors: Sequence[Tensor]) -> None:
        """Add what scores one pass's moves: the inputs of a compiled scorer, or else the head's two graphs."""
        if isinstance(head, MLPHead) and head.is_plain:
            # Without the last reshape of `prepare`, which the runtime would do by copying.
            self._add_prepare(name, head, head.projection, vectors)
            self.arrays[f"{name}_weight"] = head.output.weight.detach().numpy()
            self.arrays[f"{name}_bias"] = head.output.bias.detach().numpy()
            return
        self._add_prepare(name, head, head.prepare, vectors)
        if type(head) is BiaffineHead:
            # Under names of their own, or an earlier release would take it for an MLP head.
            self.arrays[f"{name}_biaffine_weight"] = head.output.weight.detach().numpy()
            self.arrays[f"{name}_biaffine_bias"] = head.output.bias.detach().numpy()
            return
        is_tensor = isinstance(head.prepare(vectors[0]), Tensor)
        slots = stage.word_slots + stage.flag_slots
        arc_columns = 2 * len(stage.kinds) if head.reads_arcs else 0
        chance = np.random.default_rng(0)
        examples = []
        for count, trial in zip(_TRIAL_CONTEXTS, vectors):
            numbers = chance.integers(len(trial) * stage.word_slots, size=(count, slots))
            arcs = chance.integers(len(trial), size=(count, arc_columns))
            arcs[chance.random(arcs.shape) >= 0.5] = 0  # these moves build no arc
            prepared = {f"prepared_{place}": tensor for place, tensor in enumerate(as_tuple(head.prepare(trial)))}
            examples.append({**prepared, "contexts": torch.from_numpy(np.hstack([numbers, arcs]))})

        def score(inputs: Inputs) -> Tensor:
            *prepared, numbers = inputs.values()
            return head(prepared[0] if is_tensor else tuple(prepared), Contexts(numbers, stage.word_slots, slots))

        self._add(name, f"the head {self._model.spec.head.kind}", head, score, examples)
