"""Several models as one. Members of one system average their scores at each step; others vote on whole trees."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.arcs import ArcFactors, mean_factors
from nparse.model.base import CALIBRATION_SIZE, EncodedBatch, FrozenVectors, Heads, Model, Scorer
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.inputs import ROOT_ROW, Arcs
from nparse.model.spec import ModelSpec, Scoring
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer

_UNKNOWN = -12.0  # a member's log-probability for a label or a tag that it does not have
_IMPOSSIBLE = -1e9


def shares_moves(one: ModelSpec, other: ModelSpec) -> bool:
    """Return whether the same states and moves mean the same to both."""
    if ("system" in one.plugins) != ("system" in other.plugins):
        return False
    if one.sees_pairs != other.sees_pairs or (one.scoring == "crf") != (other.scoring == "crf"):
        return False
    return (one.system, one.transform, one.children) == (other.system, other.transform, other.children)


class Ensemble(Model):
    """Several models that parse as one.

    Args:
        members: At least two models.
        names: What messages call each member.
        calibration: The weights of its confidence. Without them, confidence is only roughly right.

    Raises:
        NparseError: If the members cannot be combined.
    """

    def __init__(self, members: Sequence[Model], names: Sequence[str], calibration: np.ndarray | None = None) -> None:
        _check_members(members, names)
        self.members = list(members)
        self.voters = () if all(shares_moves(members[0].spec, member.spec) for member in members) else self.members
        super().__init__(_joint_spec([member.spec for member in members]))
        self.reads_arcs = any(member.reads_arcs for member in members)
        self.is_on_cpu = all(member.is_on_cpu for member in members)
        self.batch_words = min(member.batch_words for member in members)
        self.calibration = self._usual_calibration() if calibration is None else calibration
        # Where each member's labels, marks and classes of words stand among the ensemble's.
        joint = output_names(self.vocabulary)
        self.sizes_of_outputs = {output: len(names) for output, names in joint.items()}
        self.places = [
            {output: places_among(names, joint[output]) for output, names in output_names(member.vocabulary).items()}
            for member in members
        ]
        groups = (self.vocabulary.inner_labels, self.vocabulary.root_labels)
        self.label_penalties = np.where([np.isin(self.vocabulary.labels, group) for group in groups], 0, _IMPOSSIBLE)

    def __reduce__(self) -> tuple[object, ...]:
        return Ensemble, (self.members, [""] * len(self.members), self.calibration)

    def _usual_calibration(self) -> np.ndarray:
        if not self.voters:
            weights = np.array([member.calibration for member in self.members])
            return weights.mean(0) * weights.all(0)  # a part that one member lacks stays uncalibrated
        weights = np.zeros(CALIBRATION_SIZE)
        weights[[0, 2]] = -0.3, -1.0  # about the mean confidence of the members in the chosen head
        return weights

    def frozen_transformers(self) -> list[FrozenTransformer]:
        return list(dict.fromkeys(frozen for member in self.members for frozen in member.frozen_transformers()))

    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        return np.max([member.sizes(sentences) for member in self.members], axis=0).tolist()

    def treebanks_of(self, member: Model, treebanks: Sequence[int]) -> list[int]:
        """Translate the ensemble's indices of treebanks into a member's."""
        names = member.vocabulary.treebanks
        return [names.index(self.vocabulary.treebanks[index]) if names else 0 for index in treebanks]

    @contextmanager
    def read(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], shared: FrozenVectors | None = None
    ) -> Iterator[EncodedBatch]:
        shared = {} if shared is None else shared
        with ExitStack() as stack:
            batches = [
                stack.enter_context(member.read(sentences, self.treebanks_of(member, treebanks), shared))
                for member in self.members
            ]
            yield EnsembleBatch(self, batches)


class EnsembleBatch(EncodedBatch):
    def __init__(self, model: Ensemble, members: Sequence[EncodedBatch]) -> None:
        self.model = model
        self.members = members

    def scorers(self, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
        greedy, wide = zip(*(member.scorers(pass_index, earlier) for member in self.members))
        kinds = len(self.model.system.stages()[pass_index].kinds)

        def mean(scorers: Sequence[Scorer], columns: int) -> Scorer:
            def score(contexts: np.ndarray) -> np.ndarray:
                total = np.zeros((len(contexts), columns), np.float32)
                for scores in (scorer(contexts) for scorer in scorers):
                    total[:, : scores.shape[1]] += scores  # a member without offsets adds none
                return total / len(scorers)

            return score

        return mean(greedy, kinds), mean(wide, 2 * kinds if self.model.spec.scoring == "offset" else kinds)

    def arc_factors(self) -> ArcFactors:
        return mean_factors([member.arc_factors() for member in self.members])

    def label(self, arcs: Arcs) -> tuple[np.ndarray, ...]:
        labels, marks, whole = zip(*(member.label(arcs) for member in self.members))
        penalties = self.model.label_penalties[(arcs.rows[arcs.heads] == ROOT_ROW).astype(int)]
        # Voters have undone their own transforms, so none of their marks is left.
        mean_marks = np.zeros((len(arcs.heads), 1)) if self.model.voters else self._mean("marks", marks)
        return self._mean("labels", labels) + penalties, mean_marks, np.mean(whole, axis=0)

    def word_scores(self, head: str, places: np.ndarray | None = None) -> np.ndarray:
        scores = [
            member.word_scores(head, places)
            for member, outputs in zip(self.members, self.model.places)
            if head in outputs
        ]
        mean = self._raw_mean if self.model.vocabulary.word_classes[head].are_candidates else self._mean
        return mean(head, scores)

    def voters(self) -> Sequence[EncodedBatch]:
        return self.members

    def _columns(self, output: str) -> list[np.ndarray]:
        return [outputs[output] for outputs in self.model.places if output in outputs]

    def _mean(self, output: str, scores: Sequence[np.ndarray]) -> np.ndarray:
        """Return the mean of the members' log-probabilities."""
        total = np.zeros((len(scores[0]), self.model.sizes_of_outputs[output]), np.float32)
        for member_scores, columns in zip(scores, self._columns(output)):
            known = columns >= 0
            total[:, columns[known]] += log_softmax(member_scores)[:, known].clip(min=_UNKNOWN) - _UNKNOWN
        return total / len(scores) + _UNKNOWN

    def _raw_mean(self, output: str, scores: Sequence[np.ndarray]) -> np.ndarray:
        """Return each class's mean score over the members that have it."""
        total = np.zeros((len(scores[0]), self.model.sizes_of_outputs[output]), np.float32)
        counts = np.zeros(total.shape[1], np.float32)
        for member_scores, columns in zip(scores, self._columns(output)):
            total[:, columns] += member_scores
            counts[columns] += 1
        return total / counts


def output_names(vocabulary: Vocabulary) -> dict[str, Sequence[Hashable]]:
    """Return what the columns of each kind of score stand for."""
    of_words = {head: classes.names for head, classes in vocabulary.word_classes.items()}
    return {"labels": vocabulary.labels, "marks": vocabulary.marks, **of_words}


def log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(1, keepdims=True))


def places_among(entries: Sequence[Hashable], others: Sequence[Hashable]) -> np.ndarray:
    """Return the index of each of `entries` in `others`, or -1."""
    places = {entry: place for place, entry in enumerate(others)}
    return np.array([places.get(entry, -1) for entry in entries], np.int64)


def _check_members(members: Sequence[Model], names: Sequence[str]) -> None:
    if len(members) < 2:
        raise NparseError("an ensemble needs at least two members")
    first = members[0]
    for member, name in zip(members, names):
        ours, theirs = set(first.vocabulary.labels), set(member.vocabulary.labels)
        if member.limits.single_root != first.limits.single_root:
            raise NparseError(f"{names[0]} and {name} cannot be combined: they differ in system.single_root")
        if 2 * len(ours & theirs) < min(len(ours), len(theirs)):
            raise NparseError(f"{names[0]} and {name} cannot be combined: most of their labels differ")
    treebanks = [member.vocabulary.treebanks for member in members if member.vocabulary.treebanks]
    if any(set(known) != set(treebanks[0]) for known in treebanks):
        raise NparseError(f"the members cannot be combined: they have embeddings for different treebanks: {treebanks}")


def _joint_spec(members: Sequence[ModelSpec]) -> ModelSpec:
    """Return the first member's spec, with all the members' labels and tags."""
    vocabulary = reduce(Vocabulary.extended, (replace(member.vocabulary, features={}) for member in members))
    vocabulary.treebanks = next((member.vocabulary.treebanks for member in members if member.vocabulary.treebanks), [])
    return replace(
        members[0],
        vocabulary=vocabulary,
        gold_tags=any(member.gold_tags for member in members),
        scoring=_joint_scoring(members),
        beam=max(member.beam for member in members),
        exact=any(member.exact for member in members),
        tokenizers=_best_tokenizers(members),
        frozen=None,
        tokenizers_frozen=None,
    )


def _joint_scoring(members: Sequence[ModelSpec]) -> Scoring:
    scorings = {member.scoring for member in members}
    if scorings == {"crf"}:
        return "crf"
    if "offset" in scorings:
        return "offset"
    return "local" if "local" in scorings else "raw"


def _best_tokenizers(members: Sequence[ModelSpec]) -> dict[str, LearnedTokenizer]:
    """Return those of the first member with contextual ones, or else of the first member with any."""
    contextual = [member for member in members if member.contextual_tokenizers()]
    return next((member.tokenizers for member in (*contextual, *members) if member.tokenizers), {})
