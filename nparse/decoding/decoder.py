"""Decodes sentences with a model: encode, search pass by pass, label, tag."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from itertools import accumulate, repeat
from time import perf_counter
from weakref import WeakKeyDictionary

import numpy as np

from nparse.config.schema import MAX_BEAM
from nparse.config.values import whole_number
from nparse.data.batching import length_buckets
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidences
from nparse.decoding.constraints.heads import SearchConstraints, search_constraints, without_labels
from nparse.decoding.constraints.labels import check_unique_labels
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.lemmas import Dictionary, choose_lemmas
from nparse.decoding.search import Derivation, Search
from nparse.decoding.tags import TagChooser
from nparse.decoding.voting import Ballot, vote
from nparse.errors import NparseError
from nparse.model.base import Heads, Model
from nparse.model.ensemble import Ensemble, EnsembleBatch
from nparse.transitions.core.base import Constraint

_FULL_LENGTH_WIDTH = 20  # wider beams take shorter sentences
MAX_NBEST = 256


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

    def __post_init__(self) -> None:
        self.unique_labels = check_unique_labels(self.model, self.unique_labels)
        self._tags = _tag_chooser(self.model)
        self.beam = whole_number(self.beam, "the beam's width", MAX_BEAM)
        self.nbest = None if self.nbest is None else whole_number(self.nbest, "nbest", MAX_NBEST)
        members = self.model.members if isinstance(self.model, Ensemble) and self.model.votes else []
        self._voters = [Decoder(each, self.beam, self.nbest, True, timings=self.timings) for each in members]
        # A search's time and memory follow its words times its width.
        words = min(decoder.model.system.max_words for decoder in (self, *self._voters))
        self._word_limit = _FULL_LENGTH_WIDTH * words // max(self.width, _FULL_LENGTH_WIDTH)

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, tuple(getattr(self, each.name) for each in fields(self))

    @property
    def width(self) -> int:
        return max(self.beam, self.nbest or 1)

    def admit(self, sentence: Sentence) -> SearchConstraints | None:
        """Refuse a sentence that cannot be parsed, or plan for its constraints."""
        length, limit = len(sentence.words), self._word_limit
        if length > limit:
            raise NparseError(
                f"{sentence.where()}: it has {length:,} words, and the limit for this system and beam is {limit:,}"
            )
        return search_constraints(self.model, sentence, self.unique_labels)

    def batches(self, sentences: Sequence[Sentence]) -> list[list[int]]:
        words = self.model.batch_words
        most = _FULL_LENGTH_WIDTH * self.model.system.max_words // self.width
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
        plans: Sequence[SearchConstraints | None],
        treebanks: Sequence[int],
        has_feats: bool = False,
    ) -> list[list[Analysis]]:
        """One batch. Each sentence's analyses come best first. See `TagChooser.choose` for `has_feats`."""
        first_words = [0, *accumulate(len(sentence.words) for sentence in sentences[:-1])]
        started = perf_counter()
        with self.model.read(sentences, treebanks) as encoded:
            self._count_time("encoder", started)
            batch = Batch(self.model, encoded, sentences, plans, first_words, self.unique_labels)
            results = self._voted_trees(batch) if self._voters else self._trees(batch)
            started = perf_counter()
            upos, xpos, feats = self._tags.choose(() if self.retags else sentences, encoded, has_feats)
            lemmas = choose_lemmas(self.model, encoded, sentences, upos, self.dictionary, self.retags)
        for start, sentence, analyses in zip(first_words, sentences, results):
            words = slice(start, start + len(sentence.words))
            for analysis in analyses:
                analysis.tags = (upos[words], xpos[words], feats[words])
                analysis.lemmas = lemmas and lemmas[words]
        self._count_time("tags", started)
        return results

    def _trees(self, batch: Batch) -> list[list[Analysis]]:
        search, earlier = self._search_for(0, batch, None), None
        for pass_index in range(1, len(self.model.system.stages())):
            earlier = _carry_evidence(earlier, self._best(search))
            search = self._search_for(pass_index, batch, [result.heads for result in earlier])
        if self.nbest:
            return self._distinct_trees(search, batch, earlier)
        found = _carry_evidence(earlier, self._best(search))
        started = perf_counter()
        trees = [[tree] for tree in label_trees(batch, found)]
        self._count_time("labels", started)
        return trees

    def _voted_trees(self, batch: Batch) -> list[list[Analysis]]:
        """The members obey the constraints on heads. Those on labels are for the ensemble's own labels."""
        assert isinstance(batch.encoded, EnsembleBatch)
        sentences = list(map(without_labels, batch.sentences))
        ballots: list[list[Ballot]] = [[] for _ in sentences]
        for voter, encoded in zip(self._voters, batch.encoded.members):
            plans = [search_constraints(voter.model, sentence) for sentence in sentences]
            for own, trees in zip(
                ballots, voter._trees(Batch(voter.model, encoded, sentences, plans, batch.first_words))
            ):
                assert trees[0].features is not None
                own.append(Ballot(trees, confidences(trees[0].features, voter.model.calibration)))
        labels, single_root = self.model.vocabulary.labels, self.model.system.single_root
        found = [each for at, own in enumerate(ballots) for each in vote(at, own, labels, single_root, self.nbest or 1)]
        return list(_distinct(batch, found).values())

    def _count_time(self, stage: str, started: float) -> None:
        self.timings[stage] += perf_counter() - started

    def _search_for(self, pass_index: int, batch: Batch, earlier: Heads | None) -> Search:
        system, lengths = self.model.system, [len(sentence.words) for sentence in batch.sentences]
        stage = system.stages()[pass_index]

        def constraint(plan: SearchConstraints | None, built: Sequence[int] | None) -> Constraint | None:
            if plan:
                return plan.constraint(system, pass_index, built, bool(self.nbest))
            return stage.constraint(built, ()) if built else None

        constraints = list(map(constraint, batch.plans, earlier or repeat(None)))
        started = perf_counter()
        scorers = batch.encoded.scorers(pass_index, earlier)
        self._count_time("moves", started)
        return Search(
            stage,
            scorers,
            self.model.reads_arcs,
            lengths,
            batch.first_words,
            constraints,
            self.with_evidence,
            self.timings,
        )

    def _best(self, search: Search) -> list[Derivation]:
        everything = range(len(search.lengths))
        if self.beam == 1:
            return search.greedy(everything)
        return search.beam(everything, self.beam, 1, self.model.spec.scoring != "raw")[0]

    def _distinct_trees(
        self, search: Search, batch: Batch, earlier: Sequence[Derivation] | None
    ) -> list[list[Analysis]]:
        """Inverse transforms can make two derivations one tree, so the beam widens until enough are left."""
        results: list[list[Analysis]] = [[] for _ in batch.sentences]
        pending = [(list(range(len(results))), self.width)]
        for group, width in pending:
            found, pruned = search.beam(group, width, width, self.model.spec.scoring != "raw")
            for index, trees in _distinct(batch, _carry_evidence(earlier, found)).items():
                results[index] = trees[: self.nbest]
            wanting = [index for index in group if len(results[index]) != self.nbest and index in pruned]
            wanting = [i for i in wanting if search.lengths[i] * width <= 8 * self._word_limit * self.width]
            if wanting and 2 * width <= MAX_BEAM:
                half = (len(wanting) + 1) // 2
                pending += [(part, 2 * width) for part in (wanting[:half], wanting[half:]) if part]
        return results


_choosers: WeakKeyDictionary[Model, TagChooser] = WeakKeyDictionary()


def _tag_chooser(model: Model) -> TagChooser:
    return _choosers.get(model) or _choosers.setdefault(model, TagChooser(model.vocabulary.tags))


def _distinct(batch: Batch, found: Sequence[Derivation]) -> dict[int, list[Analysis]]:
    """By sentence, its labelled trees. Of those with the same heads, the first stays."""
    by_heads: dict[int, dict[tuple[int, ...], Analysis]] = defaultdict(dict)
    for result, analysis in zip(found, label_trees(batch, found)):
        by_heads[result.sentence].setdefault(tuple(analysis.heads), analysis)
    return {index: list(trees.values()) for index, trees in by_heads.items()}


def _carry_evidence(earlier: Sequence[Derivation] | None, found: list[Derivation]) -> list[Derivation]:
    """A word attached in an earlier pass keeps the evidence from that pass, and comes first in the order of steps."""
    for result in found if earlier else ():
        before = earlier[result.sentence]  # type: ignore[index]
        if result.evidence is not None and before.evidence is not None:
            result.evidence[:, 0] += before.evidence[:, 0].max() + 1
            attached = np.array(before.heads) >= 0
            result.evidence[attached] = before.evidence[attached]
    return found
