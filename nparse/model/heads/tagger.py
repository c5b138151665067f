"""Tags the words."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.data.vocabulary import Vocabulary, tag_parts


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
