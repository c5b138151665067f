"""Decodes sentences with a model: encodes them, finds their trees, and runs the steps that finish those."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from time import perf_counter
from typing import Literal

from nparse.data.batching import length_buckets
from nparse.data.sentence import Sentence
from nparse.decoding.constraints.heads import SearchConstraints, search_constraints, with_implied_arcs
from nparse.decoding.constraints.labels import check_unique_labels
from nparse.decoding.finishing import Draft, finishing_steps
from nparse.decoding.kinds import tree_decoder_for
from nparse.decoding.labels import Analysis, Batch
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.options import ParseOptions


class BatchDecoder:
    """Decodes one batch at a time, as the options say. Making one refuses the options that the model cannot follow.

    The seconds that each stage takes are added to `timings`.
    """

    def __init__(self, model: Model, options: ParseOptions, timings: dict[str, float] | None = None) -> None:
        self.model = model
        self.options = options
        self.timings = defaultdict(float) if timings is None else timings
        check_unique_labels(model, options.unique_labels)
        self._tree_decoder = tree_decoder_for(model, options, self.timings)
        self._steps = finishing_steps(model, options, self._tree_decoder)
        self.most_words = self._tree_decoder.most_sentence_words

    def __reduce__(self) -> tuple[object, ...]:
        """For a worker process, which builds its own steps and hands its errors back."""
        return BatchDecoder, (self.model, replace(self.options, on_invalid=None))

    def admit(self, sentence: Sentence) -> SearchConstraints | None:
        """Return what the sentence's constraints ask of the search, or None if it has none.

        Raises an NparseError if it is too long, or if no tree meets its constraints.
        """
        length = len(sentence.words)
        if length > self.most_words:
            limit = f"the limit for this system and beam is {self.most_words:,}"
            raise NparseError(f"{sentence.where()}: it has {length:,} words, and {limit}")
        return search_constraints(self.model, with_implied_arcs(self.model, sentence), self.options.unique_labels)

    def batches(self, sentences: Sequence[Sentence]) -> list[list[int]]:
        """Group the sentences by length, and return the indices of each batch."""
        usual = self.model.batch_words
        most = self._tree_decoder.most_batch_words
        return length_buckets(self.model.sizes(sentences), min(usual, most), stretch_to=min(8 * usual, most))

    def decode(
        self,
        sentences: Sequence[Sentence],
        constraints: Sequence[SearchConstraints | None],
        treebanks: Sequence[int],
        has_feats: bool = False,
    ) -> list[list[Analysis]]:
        """Return each sentence's analyses, the best first.

        `constraints` has what `admit` returned for each sentence. See `TagChooser.choose` for `has_feats`.
        """
        started = perf_counter()
        with self.model.read(sentences, treebanks) as encoded:
            self.timings["encoder"] += perf_counter() - started
            requires_labels = any(constraints) and any(sentence.labels for sentence in sentences)
            if requires_labels:
                sentences = [with_implied_arcs(self.model, sentence) for sentence in sentences]
            batch = Batch(
                self.model,
                encoded,
                sentences,
                constraints,
                first_words=[0, *accumulate([len(sentence.words) for sentence in sentences[:-1]])],
                unique_labels=self.options.unique_labels,
                keeps_scores=requires_labels or self.options.ud_rules,
            )
            draft = Draft(batch, treebanks, has_feats, self._tree_decoder.trees(batch))
            started = perf_counter()
            for step in self._steps:
                step(draft)
        self.timings["tags"] += perf_counter() - started
        return draft.analyses

    def best_analyses(self, sentences: Sequence[Sentence], treebanks: Sequence[int]) -> list[Analysis]:
        """Return one analysis for each sentence, in order. `treebanks` has the index of each one's embedding."""
        best = {}
        for indices in self.batches(sentences):
            batch = [sentences[index] for index in indices]
            results = self.decode(batch, [None] * len(batch), [treebanks[index] for index in indices])
            best.update({index: analyses[0] for index, analyses in zip(indices, results)})
        return [best[index] for index in range(len(sentences))]


class Decoder(BatchDecoder):
    """Finds the best analysis of sentences that have no constraints, as training and scoring need.

    `with_evidence` keeps what the confidence of heads and labels is computed from, and `rates_all` that of tags too.
    With `retags`, the sentences' own tags count for nothing. With a `beam` of None, it searches as the model was
    trained to.
    """

    def __init__(
        self,
        model: Model,
        beam: int | None = 1,
        *,
        with_evidence: bool = False,
        retags: bool = False,
        rates_all: bool = False,
    ) -> None:
        confidence: bool | Literal["all"] = "all" if rates_all else with_evidence
        super().__init__(model, ParseOptions(beam=beam, confidence=confidence, retag=retags))
