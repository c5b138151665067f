"""A model whose network runs in torch."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate

import numpy as np
import safetensors.torch
import torch
from torch import Tensor

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.arcs import ArcFactors
from nparse.model.base import EncodedBatch, FrozenVectors, Heads, Model, Scorer, whole_calibration
from nparse.model.checkpoint.format import WEIGHTS, Checkpoint
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.inputs import Arcs
from nparse.model.spec import ModelSpec
from nparse.model.torch.device import autocast, choose_device, choose_precision, one_torch_thread, parsing_threads
from nparse.model.torch.network import Network
from nparse.model.torch.prepared import PreparedHeads
from nparse.model.torch.tensors import pack_tensors, read_tensors, refuse_nan


class TorchModel(Model):
    """A network with the device, the precision and the threads that it parses with."""

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)
        self.network = Network(spec, self.system)
        self.reads_arcs = self.network.head(0).reads_arcs or spec.scoring == "crf"
        self.precision = torch.float32
        self.one_thread = False

    @classmethod
    def load(cls, checkpoint: Checkpoint, frozen: FrozenTransformer | None = None) -> "TorchModel":
        """Return a checkpoint's model, or raise an NparseError if it is an export or is damaged.

        `frozen` is its frozen transformer, if another model has loaded that already.
        """
        if checkpoint.kind == "export":
            raise NparseError(f"{checkpoint.folder}: it is an export; use the checkpoint that it was made from")
        spec = checkpoint.spec()
        if checkpoint.frozen_identity:
            with one_torch_thread(), torch.random.fork_rng(devices=[]):
                spec.use_transformer(frozen or TorchTransformer.load(checkpoint), checkpoint.frozen_only_tokenizes)
        with checkpoint.reading(WEIGHTS) as path:
            tensors, _ = read_tensors(path, spec.encoder.kind == "transformer")
            refuse_nan(tensors)
        try:
            return cls._with_weights(spec, tensors)
        except Exception as error:  # the settings are a stranger's, and reach torch and transformers
            raise NparseError(f"{checkpoint.folder}: cannot build its model: {error}") from None

    @classmethod
    def _with_weights(cls, spec: ModelSpec, tensors: Mapping[str, Tensor]) -> "TorchModel":
        with one_torch_thread(), torch.random.fork_rng(devices=[]):
            model = cls(spec)
            expected = model.network.state_dict()
            if "calibration" in tensors:
                calibration = whole_calibration(tensors["calibration"].numpy())
                tensors = {**tensors, "calibration": torch.from_numpy(calibration)}
            for name in sorted(expected.keys() | tensors.keys()):
                if name not in tensors or name not in expected or tensors[name].shape != expected[name].shape:
                    fault = "is missing" if name not in tensors else "does not fit the model"
                    raise NparseError(f"in {WEIGHTS}, the tensor {name} {fault}")
            model.network.load_state_dict(tensors)
        model.network.eval()
        return model

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle it as a checkpoint is stored: compiled systems and tokenizers are built anew."""
        settings = (str(self.network.device), self.precision, self.one_thread)
        return _unpickle, (self.spec, pack_tensors(self.network.state_dict()), *settings)

    def place(self, device: torch.device, precision: str) -> None:
        """Move it to a device, and parse from now on in the precision of that name."""
        self.network.to(device)
        self.set_precision(self.usable_precision(precision))
        self.is_on_cpu = device.type == "cpu"
        self.batch_words = Model.batch_words if self.is_on_cpu else 8 * Model.batch_words

    def set_precision(self, precision: torch.dtype) -> None:
        """Parse from now on in this precision, which is known to work."""
        self.precision = precision
        self._place_frozen(precision)

    def _place_frozen(self, precision: torch.dtype) -> None:
        if isinstance(transformer := self.spec.stored_transformer, TorchTransformer):
            with one_torch_thread():
                transformer.place(self.network.device, precision)

    def limit_threads(self, one_thread: bool) -> None:
        """Say whether each batch keeps to one of torch's threads."""
        self.one_thread = one_thread
        if isinstance(transformer := self.spec.stored_transformer, TorchTransformer):
            transformer.one_thread = one_thread

    def usable_precision(self, name: str) -> torch.dtype:
        """Return the precision of that name. If it does not work, return fp32 for `auto`, or raise an NparseError.

        Some CPUs and some encoders cannot compute in 16 bits, which only a trial shows.
        """
        precision = choose_precision(name, self.network.device)
        was_training = self.network.training
        if precision == torch.float32:
            return precision
        try:
            self._place_frozen(precision)
            with one_torch_thread(), torch.no_grad(), autocast(self.network.device, precision):
                self.network.eval().encode([Sentence(["a", "trial"])], [0])
        except RuntimeError as error:
            if name == "auto":
                return torch.float32
            cause = str(error).partition("\n")[0]
            raise NparseError(f"this device cannot run this encoder in {name} ({cause}); use fp32 or auto") from None
        finally:
            self.network.train(was_training)
            self._place_frozen(self.precision)
        return precision

    @property
    def calibration(self) -> np.ndarray:
        return self.network.calibration.cpu().numpy()

    @calibration.setter
    def calibration(self, weights: np.ndarray) -> None:
        self.network.calibration.copy_(torch.from_numpy(weights))

    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        encoder = self.network.encoder
        if encoder.word_size:  # it reads the words' text
            return list(map(encoder.batch_size_of, self.vocabulary.words_of(sentences)))
        return [encoder.batch_size_of(sentence.words) for sentence in sentences]

    @contextmanager
    def read(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], shared: FrozenVectors | None = None
    ) -> Iterator[EncodedBatch]:
        with parsing_threads(self.one_thread), torch.inference_mode():
            yield TorchBatch(self, sentences, treebanks, self.frozen_vectors(sentences, shared))


class TorchBatch(EncodedBatch):
    """A batch's vectors, and the network whose heads score them."""

    def __init__(
        self, model: TorchModel, sentences: Sequence[Sentence], treebanks: Sequence[int], frozen: np.ndarray | None
    ) -> None:
        self.network = model.network
        self.stages = model.system.stages()
        self.autocast = autocast(self.network.device, model.precision)
        lengths = [len(sentence.words) for sentence in sentences]
        self.first_words = [0, *accumulate(lengths[:-1])]
        self.words = sum(lengths)
        with self.autocast:
            self.vectors = self.network.encode(sentences, treebanks, frozen)

    def scorers(self, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
        with self.autocast:
            seen = self.network.with_earlier_arcs(self.vectors, earlier, self.first_words) if earlier else self.vectors
            return PreparedHeads(self.network, pass_index, self.stages[pass_index], seen).scorers()

    def arc_factors(self) -> ArcFactors:
        assert self.network.arc_scorer is not None
        with self.autocast:
            return [factor.cpu().numpy() for factor in self.network.arc_scorer.prepare(self.vectors)]

    def label(self, arcs: Arcs) -> tuple[np.ndarray, ...]:
        with self.autocast:
            return tuple(scores.cpu().numpy() for scores in self.network.label(self.vectors, arcs))

    def word_scores(self, head: str, places: np.ndarray | None = None) -> np.ndarray:
        layer = self.network.word_heads[head]
        with self.autocast:
            scores = layer.of_words(self.vectors, self.words) if places is None else layer.of_some(self.vectors, places)
        return scores.cpu().numpy()


def _unpickle(spec: ModelSpec, weights: bytes, device: str, precision: torch.dtype, one_thread: bool) -> TorchModel:
    model = TorchModel._with_weights(spec, safetensors.torch.load(weights))
    model.place(choose_device(device), "fp32")
    model.set_precision(precision)
    model.limit_threads(one_thread)
    return model
