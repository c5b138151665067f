"""Combines the trees of an ensemble's members: each arc counts by its votes, and the best tree is taken."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nparse.decoding.confidence import Calibration, confidences
from nparse.decoding.constraints.heads import search_constraints, without_labels
from nparse.decoding.kinds import decoder_kind
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.search import Derivation
from nparse.decoding.trees import TreeDecoder, distinct_trees
from nparse.model.base import Model
from nparse.trees.spanning import best_single_rooted, best_tree

_TIE_BREAK = 0.1  # what a member's full confidence adds to its vote
_LABEL_VOTE = 3.0


class Ballot(NamedTuple):
    """One member's trees for a sentence, best first, and its confidence in the heads of the first."""

    analyses: list[Analysis]
    confidence: np.ndarray


class VotingDecoder(TreeDecoder):
    """Lets each member of an ensemble find its own trees, and combines them."""

    @classmethod
    def can_decode(cls, model: Model) -> bool:
        return bool(model.voters)

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        """The voters obey the constraints on heads. Those on labels are for the ensemble's own labels."""
        sentences = list(map(without_labels, batch.sentences))
        ballots: list[list[Ballot]] = [[] for _ in sentences]
        for voter, encoded in zip(self.model.voters, batch.encoded.voters()):
            constraints = [search_constraints(voter, sentence) for sentence in sentences]
            kind = decoder_kind(voter)
            decoder = kind(voter, self.beam, self.nbest, True, self.timings)
            for own, trees in zip(
                ballots, decoder.trees(Batch(voter, encoded, sentences, constraints, batch.first_words))
            ):
                assert trees[0].features is not None
                own.append(Ballot(trees, confidences(trees[0].features, Calibration.of(voter).head)))
        labels, single_root = self.model.vocabulary.labels, self.model.limits.single_root
        found = [each for at, own in enumerate(ballots) for each in vote(at, own, labels, single_root, self.nbest or 1)]
        return list(distinct_trees(batch, found).values())


def vote(
    sentence: int, ballots: Sequence[Ballot], labels: Sequence[str], single_root: bool, count: int
) -> list[Derivation]:
    """The best tree, and then as many of the members' own as make `count`, by their share of the votes."""
    trees = np.array([ballot.analyses[0].heads for ballot in ballots])
    sure, words = np.array([ballot.confidence for ballot in ballots]), np.arange(1, trees.shape[1] + 1)
    candidates = [tuple(analysis.heads) for ballot in ballots for analysis in ballot.analyses]
    if (trees != trees[0]).any():
        scores = np.full((len(words) + 1,) * 2, -np.inf)
        scores[words, trees] = 0
        np.add.at(scores, (np.broadcast_to(words, trees.shape), trees), 1 + _TIE_BREAK * sure)
        candidates.insert(0, tuple((best_single_rooted if single_root else best_tree)(scores) or trees[0]))
    found = []
    for heads in dict.fromkeys(candidates):
        agrees, label_votes = trees == heads, np.zeros((len(words), len(labels)), np.float32)
        for ballot, own in zip(ballots, agrees):
            label_votes[words - 1, np.searchsorted(labels, ballot.analyses[0].labels)] += (
                _LABEL_VOTE * own / len(ballots)
            )
        shares = [agrees.mean(0), (agrees * sure).mean(0), (agrees * sure).max(0)]
        evidence = np.column_stack([words, *np.log(np.clip(shares, 1e-3, 1))])
        score = (agrees * (1 + _TIE_BREAK * sure)).mean() / (1 + _TIE_BREAK)
        found.append(Derivation(sentence, list(map(int, heads)), float(score), evidence, label_votes))
    return sorted(found, key=lambda each: -round(each.score or 0, 9))[:count]
