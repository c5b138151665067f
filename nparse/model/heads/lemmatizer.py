"""Scores the edit rules that turn a word into its lemma."""

from torch import Tensor, nn

from nparse.data.vocabulary import Vocabulary
from nparse.model.device import full_precision


class Lemmatizer(nn.Module):
    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.rules = nn.utils.skip_init(nn.Linear, input_size, len(vocabulary.lemma_rules) + 1)
        nn.init.zeros_(self.rules.weight)
        nn.init.zeros_(self.rules.bias)

    def forward(self, vectors: Tensor) -> Tensor:
        with full_precision(vectors):
            return self.rules(vectors.float())
