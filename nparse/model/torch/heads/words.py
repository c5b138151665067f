"""The heads that give each word a class: its tag, and the rule for its lemma."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.data.vocabulary import Vocabulary, tag_parts
from nparse.model.torch.device import full_precision


class Tagger(nn.Module):
    """Picks UPOS, XPOS and FEATS as one tag. Tags share the weights of their parts, so rare ones are learnt too."""

    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        parts: dict[object, int] = {}
        bags = [[parts.setdefault(part, len(parts)) for part in [*tag_parts(tag), tag]] for tag in vocabulary.tags]
        self.part_names = list(parts)
        self.parts = nn.EmbeddingBag(len(parts), input_size + 1, mode="sum")
        nn.init.zeros_(self.parts.weight)
        self.members: Tensor
        self.starts: Tensor
        self.register_buffer("members", torch.tensor([part for bag in bags for part in bag]), persistent=False)
        self.register_buffer("starts", torch.tensor([0, *map(len, bags[:-1])]).cumsum(0), persistent=False)

    def weights(self) -> tuple[Tensor, Tensor]:
        """Those of the linear layer that this is, and its bias."""
        weights = self.parts(self.members, self.starts)
        return weights[:, 1:], weights[:, 0]

    def forward(self, vectors: Tensor) -> Tensor:
        return functional.linear(vectors, *self.weights())


class Lemmatizer(nn.Module):
    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.rules = nn.utils.skip_init(nn.Linear, input_size, len(vocabulary.lemma_rules) + 1)
        nn.init.zeros_(self.rules.weight)
        nn.init.zeros_(self.rules.bias)

    def forward(self, vectors: Tensor) -> Tensor:
        with full_precision(vectors):
            return self.rules(vectors.float())
