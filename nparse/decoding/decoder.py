"""Decodes sentences with a model: encode, find the trees, and choose the tags and lemmas."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from itertools import accumulate
from time import perf_counter
from weakref import WeakKeyDictionary

from nparse.config.schema import MAX_BEAM
from nparse.config.values import whole_number
from nparse.data.batching import length_buckets
from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.vocabulary import tags_of
from nparse.decoding.confidence import tag_features
from nparse.decoding.constraints.heads import SearchConstraints, search_constraints, with_implied_arcs
from nparse.decoding.constraints.labels import check_unique_labels
from nparse.decoding.graph import GraphDecoder
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.lemmas import Dictionary, choose_lemmas, listed_tags
from nparse.decoding.tags import TagChooser
from nparse.decoding.trees import SearchDecoder, TreeDecoder
from nparse.decoding.ud_rules.repair import UDRules
from nparse.decoding.voting import VotingDecoder
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.ensemble import log_softmax
from nparse.transitions.systems.graph import need_moves

MAX_NBEST = 256
_TREES_FOR_LABELS, _POOR_FIT = 32, -1.0


@dataclass
class Decoder:
    model: Model
    beam: int = 1
    nbest: int | None = None
    with_evidence: bool = False
    retags: bool = False  # whatever tags the sentences have
    unique_labels: Collection[str] = ()
    dictionary: Dictionary = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    limits_tags: bool = False  # to those that the dictionary lists for a form
    rates_all: bool = False  # there is evidence for tags too
    ud_rules: bool = False

    def __post_init__(self) -> None:
        self.unique_labels = check_unique_labels(self.model, self.unique_labels)
        self._listed_tags = listed_tags(self.dictionary) if self.limits_tags else {}
        self._tags = _tag_chooser(self.model)
        self.beam = whole_number(self.beam, "the beam's width", MAX_BEAM)
        self.nbest = None if self.nbest is None else whole_number(self.nbest, "nbest", MAX_NBEST)
        kind = VotingDecoder if self.model.voters else SearchDecoder if self.model.system.has_moves else GraphDecoder
        if kind is GraphDecoder and self.beam > 1:
            need_moves(self.model.system, "a beam")
        self._trees: TreeDecoder = kind(self.model, self.beam, self.nbest, self.with_evidence, self.timings)
        self._rules = UDRules(self.model) if self.ud_rules else None
        self.most_words = self._trees.most_sentence_words

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, tuple(getattr(self, each.name) for each in fields(self))

    def admit(self, sentence: Sentence) -> SearchConstraints | None:
        """Refuse a sentence that cannot be parsed, or wanted for its constraints."""
        length, limit = len(sentence.words), self.most_words
        if length > limit:
            raise NparseError(
                f"{sentence.where()}: it has {length:,} words, and the limit for this system and beam is {limit:,}"
            )
        return search_constraints(self.model, with_implied_arcs(self.model, sentence), self.unique_labels)

    def batches(self, sentences: Sequence[Sentence]) -> list[list[int]]:
        words, most = self.model.batch_words, self._trees.most_batch_words
        return length_buckets(self.model.sizes(sentences), min(words, most), stretch_to=min(8 * words, most))

    def best_analyses(self, sentences: Sequence[Sentence], treebanks: Sequence[int]) -> list[Analysis]:
        """Any number of sentences without constraints, in order."""
        found = {}
        for batch in self.batches(sentences):
            results = self.decode([sentences[at] for at in batch], [None] * len(batch), [treebanks[at] for at in batch])
            found.update({index: analyses[0] for index, analyses in zip(batch, results)})
        return [found[index] for index in range(len(sentences))]

    def decode(
        self,
        sentences: Sequence[Sentence],
        constraints: Sequence[SearchConstraints | None],
        treebanks: Sequence[int],
        has_feats: bool = False,
    ) -> list[list[Analysis]]:
        """One batch. Each sentence's analyses come best first. See `TagChooser.choose` for `has_feats`."""
        first_words = [0, *accumulate(len(sentence.words) for sentence in sentences[:-1])]
        started = perf_counter()
        with self.model.read(sentences, treebanks) as encoded:
            self._count_time("encoder", started)
            has_labels = any(constraints) and any(sentence.labels for sentence in sentences)
            if has_labels:
                sentences = [with_implied_arcs(self.model, sentence) for sentence in sentences]
            keeps_scores = has_labels or self.ud_rules
            batch = Batch(self.model, encoded, sentences, constraints, first_words, self.unique_labels, keeps_scores)
            results = self._trees.trees(batch)
            if has_labels and not self.nbest:
                self._choose_heads_for_labels(batch, treebanks, results)
            started, limits = perf_counter(), self._tag_limits(sentences)
            upos, xpos, feats = tags = self._tags.choose(() if self.retags else sentences, encoded, has_feats, limits)
            if self._rules:
                self._rules.apply(batch, results, tags, self._free_tags(sentences, limits))
            lemmas = choose_lemmas(self.model, encoded, sentences, upos, treebanks, self.dictionary, self.retags)
            rated = tag_features(self._tags.probabilities(encoded, upos)) if self.rates_all else None
        for start, sentence, analyses in zip(first_words, sentences, results):
            words = slice(start, start + len(sentence.words))
            for analysis in analyses:
                analysis.tags = (upos[words], xpos[words], feats[words])
                analysis.lemmas = lemmas and lemmas[words]
                if rated is not None:
                    analysis.tag_features = rated[words]
                if self._rules and analysis.lemmas and "goeswith" in analysis.labels:  # only the first part has one
                    analysis.lemmas = [
                        "_" if label == "goeswith" else each for each, label in zip(analysis.lemmas, analysis.labels)
                    ]
        self._count_time("tags", started)
        return results

    def _choose_heads_for_labels(self, batch: Batch, treebanks: Sequence[int], results: list[list[Analysis]]) -> None:
        """Where a required label is not the model's, another of the best trees may suit it better."""
        names = self.model.vocabulary.labels

        def fit(analysis: Analysis, sentence: Sentence) -> float:
            assert analysis.label_scores is not None
            scores = log_softmax(analysis.label_scores)
            return sum(
                scores[word - 1, names.index(label)] for word, label in sentence.labels.items() if label in names
            )

        wider = type(self._trees)(self.model, self.beam, _TREES_FOR_LABELS, self.with_evidence, self.timings)
        for at, sentence in enumerate(batch.sentences):
            if (
                sentence.labels
                and len(sentence) <= wider.most_sentence_words
                and fit(results[at][0], sentence) < _POOR_FIT
            ):
                with self.model.read([sentence], [treebanks[at]]) as encoded:
                    alone = Batch(
                        self.model, encoded, [sentence], [batch.constraints[at]], [0], self.unique_labels, True
                    )
                    [trees] = wider.trees(alone)
                results[at] = [max(trees, key=lambda each: each.moves * (each.score or 0) + fit(each, sentence))]

    def _free_tags(self, sentences: Sequence[Sentence], limits: Collection[int]) -> list[bool]:
        """By word: whether its tag is the model's own choice."""
        free = []
        for sentence in sentences:
            is_tagged = not self.retags and sentence.has_tags()
            free += [tag == ("_", "_", "_") for tag in tags_of(sentence)] if is_tagged else [True] * len(sentence)
        for word in limits:
            free[word] = False
        return free

    def _tag_limits(self, sentences: Sequence[Sentence]) -> dict[int, frozenset[str]]:
        if not self._listed_tags:
            return {}
        forms = (fold(word) for sentence in sentences for word in sentence.words)
        listed = (self._listed_tags.get(form) or self._listed_tags.get(form.lower()) for form in forms)
        return {place: tags for place, tags in enumerate(listed) if tags and "" not in tags}

    def _count_time(self, stage: str, started: float) -> None:
        self.timings[stage] += perf_counter() - started


_choosers: WeakKeyDictionary[Model, TagChooser] = WeakKeyDictionary()


def _tag_chooser(model: Model) -> TagChooser:
    return _choosers.get(model) or _choosers.setdefault(model, TagChooser(model.vocabulary.tags))
