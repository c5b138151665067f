"""Combines the trees of an ensemble's members: each arc counts by its votes, and the best tree is taken."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nparse.data.sentence import Sentence
from nparse.decoding.confidence import Calibration, confidences
from nparse.decoding.constraints.heads import search_constraints, without_labels
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.search import Derivation
from nparse.decoding.trees import TreeDecoder, distinct_trees
from nparse.model.base import EncodedBatch
from nparse.trees.spanning import best_single_rooted, best_tree

_TIE_BREAK = 0.1  # what a member's full confidence adds to its vote
_LABEL_VOTE = 3.0


class Ballot(NamedTuple):
    """One member's trees for a sentence, best first, and its confidence in the heads of the first."""

    analyses: list[Analysis]
    confidence: np.ndarray


@dataclass
class VotingDecoder(TreeDecoder):
    """Lets each member of an ensemble find its own trees, and combines them."""

    voters: Sequence[TreeDecoder]  # one for each of the model's

    @property
    def most_sentence_words(self) -> int:
        """The most words in a sentence. A member with `head=pair` runs its chart, for its confidence at least."""
        charted = [voter.most_sentence_words for voter in self.voters if voter.model.spec.sees_pairs]
        return min([super().most_sentence_words, *charted])

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        # The voters obey the constraints on heads. Those on labels are for the ensemble's own labels.
        sentences = list(map(without_labels, batch.sentences))
        by_voter = [
            self._ballots(voter, encoded, sentences, batch.first_words)
            for voter, encoded in zip(self.voters, batch.encoded.voters())
        ]
        labels = self.model.vocabulary.labels
        derivations = []
        for index, ballots in enumerate(zip(*by_voter)):
            derivations += vote(index, ballots, labels, self.model.limits.single_root, count=self.nbest or 1)
        return list(distinct_trees(batch, derivations).values())

    def _ballots(
        self, decoder: TreeDecoder, encoded: EncodedBatch, sentences: Sequence[Sentence], first_words: Sequence[int]
    ) -> list[Ballot]:
        """Return one member's ballot for each sentence."""
        voter = decoder.model
        constraints = [search_constraints(voter, sentence) for sentence in sentences]
        decoder = replace(decoder, nbest=self.nbest, timings=self.timings)
        weights = Calibration.of(voter).head
        ballots = []
        for analyses in decoder.trees(Batch(voter, encoded, sentences, constraints, first_words)):
            assert analyses[0].features is not None
            ballots.append(Ballot(analyses, confidences(analyses[0].features, weights)))
        return ballots


def vote(
    sentence: int, ballots: Sequence[Ballot], labels: Sequence[str], single_root: bool, count: int
) -> list[Derivation]:
    """Return up to `count` trees by their share of the votes: the best of all, and the members' own.

    `sentence` is the index in the batch, and `labels` are the ensemble's, sorted.
    """
    voted_heads = np.array([ballot.analyses[0].heads for ballot in ballots])  # [member, word]
    confidence = np.array([ballot.confidence for ballot in ballots])
    weights = 1 + _TIE_BREAK * confidence
    candidates = [tuple(analysis.heads) for ballot in ballots for analysis in ballot.analyses]
    if (voted_heads != voted_heads[0]).any():
        candidates.insert(0, _most_voted_tree(voted_heads, weights, single_root))
    derivations = []
    for heads in dict.fromkeys(candidates):
        agrees = voted_heads == heads
        derivation = Derivation(
            sentence,
            list(map(int, heads)),
            score=float(np.where(agrees, weights, 0).mean() / (1 + _TIE_BREAK)),
            evidence=_evidence(agrees, confidence),
            label_votes=_label_votes(ballots, agrees, labels),
        )
        derivations.append(derivation)
    return sorted(derivations, key=lambda derivation: -round(derivation.score or 0, 9))[:count]


def _most_voted_tree(voted_heads: np.ndarray, weights: np.ndarray, single_root: bool) -> tuple[int, ...]:
    """Return the tree with the greatest weight of votes, among those whose every arc has a vote."""
    words = np.arange(1, voted_heads.shape[1] + 1)
    scores = np.full((len(words) + 1, len(words) + 1), -np.inf)
    scores[words, voted_heads] = 0
    np.add.at(scores, (np.broadcast_to(words, voted_heads.shape), voted_heads), weights)
    heads = best_single_rooted(scores) if single_root else best_tree(scores)
    return tuple(heads or voted_heads[0])


def _evidence(agrees: np.ndarray, confidence: np.ndarray) -> np.ndarray:
    """Return what stands in for a search's evidence: the share of members that agree, and how sure those are."""
    steps = np.arange(1, agrees.shape[1] + 1)
    support = np.where(agrees, confidence, 0)
    shares = [agrees.mean(0), support.mean(0), support.max(0)]
    return np.column_stack([steps, *np.log(np.clip(shares, 1e-3, 1))])


def _label_votes(ballots: Sequence[Ballot], agrees: np.ndarray, labels: Sequence[str]) -> np.ndarray:
    """Return the votes [word, label]. A member votes on a word's label only where it agrees on the head."""
    words = np.arange(agrees.shape[1])
    votes = np.zeros((len(words), len(labels)), np.float32)
    for ballot, member_agrees in zip(ballots, agrees):
        chosen = np.searchsorted(labels, ballot.analyses[0].labels)
        votes[words, chosen] += np.where(member_agrees, _LABEL_VOTE / len(ballots), 0)
    return votes
