"""The whole network: an encoder under the classifiers."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from nparse.config import EncoderConfig, PretrainedConfig
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import Vocabulary, tag_parts, tags_of
from nparse.model.dropout import Dropout
from nparse.model.encoders.attention import Transformer
from nparse.model.encoders.bilstm import BiLSTM
from nparse.model.encoders.embeddings import WordEmbedder
from nparse.model.encoders.pretrained import PretrainedEmbedder
from nparse.model.heads.classifiers import Labeller, Tagger, TransitionHead
from nparse.model.padding import indices

ROOT_ROW = 1
CONFIDENCE_FEATURES = 7
_ROW_MULTIPLE = 32  # fewer shapes mean fewer kernels for oneDNN to compile


class Network(nn.Module):
    """Its vectors are `first_word_row` learned ones (no word, the root, the flag values), then the batch's words."""

    def __init__(
        self,
        config: EncoderConfig,
        vocabulary: Vocabulary,
        stages: Sequence[tuple[int, int]],
        first_word_row: int,
        gold_tags: bool,
        files: Mapping[str, str],
        pretrained: Any = None,
    ) -> None:
        """`stages` holds the number of word slots and of move kinds of each pass."""
        super().__init__()
        self.embedder = WordEmbedder(config, vocabulary)
        self.pretrained = (
            PretrainedEmbedder(config, files, pretrained) if isinstance(config, PretrainedConfig) else None
        )
        width = config.embedding_size + (self.pretrained.size if self.pretrained else 0)
        self.context: BiLSTM | Transformer
        if config.attention_heads:
            self.context = Transformer(width, config.size, config.layers, config.attention_heads, config.dropout)
        else:
            self.context = BiLSTM(width, config.size, config.layers, config.dropout)
        size = config.output_size or self.context.size
        self.narrow = nn.Linear(self.context.size, size) if config.output_size else nn.Identity()
        parts = sorted({part for tag in vocabulary.tags for part in tag_parts(tag)}) if gold_tags else []
        self.tag_part_ids = {part: index for index, part in enumerate(parts)}
        self.tag_inputs = _zeroed(nn.EmbeddingBag(len(parts), width, mode="sum")) if gold_tags else None
        self.treebanks = _zeroed(nn.Embedding(len(vocabulary.treebanks), width)) if vocabulary.treebanks else None
        self.dropout = Dropout(config.dropout)
        self.specials = nn.Parameter(0.1 * torch.randn(first_word_row, self.context.size))
        self.stages = nn.ModuleList(
            TransitionHead(size, config.head_size, slots, kinds, config.dropout) for slots, kinds in stages
        )
        if len(stages) > 1:
            self.earlier_labels = _zeroed(nn.Embedding(len(vocabulary.labels), size))
            self.earlier_heads = _zeroed(nn.Linear(size, size))
        self.labeller = Labeller(size, config.head_size, vocabulary, config.dropout)
        self.tagger = Tagger(size, vocabulary)
        self.calibration: Tensor
        self.register_buffer("calibration", torch.zeros(CONFIDENCE_FEATURES))

    @property
    def device(self) -> torch.device:
        return self.specials.device

    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        """What to batch by: words or, for a pretrained encoder, its pieces."""
        if self.pretrained is None:
            return [len(sentence.words) for sentence in sentences]
        return [self.pretrained.count_pieces(sentence.words) for sentence in sentences]

    def encode(self, sentences: Sequence[Sentence], treebanks: Sequence[int]) -> Tensor:
        words = [word for sentence in sentences for word in sentence.words]
        lengths = [len(sentence.words) for sentence in sentences]
        vectors = self.embedder(words)
        if self.pretrained is not None:
            vectors = torch.cat([vectors, self.pretrained(words, lengths)], dim=1)
        if self.treebanks is not None:
            vectors = vectors + self.treebanks(indices(np.repeat(treebanks, lengths), self.device))
        if self.tag_inputs is not None:
            bags = [
                [self.tag_part_ids[part] for part in tag_parts(tag) if part in self.tag_part_ids]
                for sentence in sentences
                for tag in tags_of(sentence)
            ]
            starts = indices(np.cumsum([0, *map(len, bags[:-1])]), self.device)
            vectors = vectors + self.tag_inputs(indices([part for bag in bags for part in bag], self.device), starts)
        vectors = self.dropout(self.context(vectors, lengths))
        filler = vectors.new_zeros(-(len(self.specials) + len(words)) % _ROW_MULTIPLE, vectors.shape[1])
        return self.narrow(torch.cat([self.specials.to(vectors.dtype), vectors, filler]))

    def tag(self, vectors: Tensor, words: int) -> Tensor:
        return self.tagger(vectors)[len(self.specials) : len(self.specials) + words].float()

    def head_rows(self, heads: Sequence[Sequence[int]], offsets: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The rows of each word's head and of the word itself. An unknown head, -1, is row 0."""
        lengths = np.array([len(tree) for tree in heads])
        flat = np.fromiter(chain.from_iterable(heads), np.int64)
        before = np.repeat(np.asarray(offsets) + len(self.specials) - 1, lengths)
        positions = np.arange(1, len(flat) + 1) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        return np.where(flat > 0, flat + before, flat + ROOT_ROW), positions + before

    def label(self, vectors: Tensor, heads: np.ndarray, dependents: np.ndarray) -> tuple[Tensor, ...]:
        return self.labeller(vectors, indices(heads, self.device), indices(dependents, self.device), ROOT_ROW)

    def with_earlier_arcs(self, vectors: Tensor, heads: Sequence[Sequence[int]], offsets: Sequence[int]) -> Tensor:
        """The vectors for a later pass: each attached word also shows its head and its label."""
        head_rows, rows = self.head_rows(heads, offsets)
        head_rows, rows = head_rows[head_rows > 0], rows[head_rows > 0]
        with torch.no_grad():
            labels = self.label(vectors, head_rows, rows)[0].argmax(1)
        seen = self.earlier_labels(labels) + self.earlier_heads(
            vectors.index_select(0, indices(head_rows, self.device))
        )
        return vectors.index_add(0, indices(rows, self.device), seen.to(vectors.dtype))


def _zeroed(module: Any) -> Any:
    nn.init.zeros_(module.weight)
    return module
