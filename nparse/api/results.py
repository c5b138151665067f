"""Writes a sentence's analyses into the trees that the parser returns."""

from nparse.api.tree import Tree
from nparse.data.conllu.rows import DEPS, MISC
from nparse.data.editing import as_alternative, cleared, predicted, with_column, without_earlier_prediction
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import Calibration, confidences, share_out
from nparse.decoding.labels import Analysis
from nparse.decoding.lemmas import predicted_columns
from nparse.model.base import Model
from nparse.options import ParseOptions

_BREAKS_RULES = "_breaks_rules"  # an attribute that only such trees have, so that it also comes back from a worker


def breaks_rules(tree: Tree) -> bool:
    """Whether the tree was to obey UD's rules, and could not be made to."""
    return hasattr(tree, _BREAKS_RULES)


class TreeWriter:
    """Makes Trees that have the cells and comments which the options ask for."""

    def __init__(self, model: Model, options: ParseOptions) -> None:
        self._options = options
        self._is_plain = not (options.confidence or options.nbest)
        self._stale_columns = [*predicted_columns(model, options.lemmas), DEPS] if options.replaces_tags else []
        self._calibration = Calibration.of(model) if options.confidence else None

    def trees(self, sentence: Sentence, analyses: list[Analysis]) -> list[Tree]:
        """Return a copy of the sentence for each of its analyses, which come best first."""
        sentence = without_earlier_prediction(sentence)
        if self._stale_columns:
            sentence = cleared(sentence, self._stale_columns)
        if self._is_plain:
            [best] = analyses
            trees = [predicted(Tree, sentence, best.heads, best.labels, (best.lemmas, *best.tags))]
        else:
            trees = []
            for rank, (analysis, confidence) in enumerate(zip(analyses, self._head_confidences(analyses)), 1):
                trees.append(self._tree(sentence, analysis, rank, confidence))
        if self._options.ud_rules:
            for tree, analysis in zip(trees, analyses):
                if analysis.breaks_rules:
                    setattr(tree, _BREAKS_RULES, True)
        return trees

    def _head_confidences(self, analyses: list[Analysis]) -> list[list[float]] | list[None]:
        if self._calibration is None:
            return [None] * len(analyses)
        weights = self._calibration.head
        alone = [confidences(analysis.features, weights) for analysis in analyses if analysis.features is not None]
        return share_out([analysis.heads for analysis in analyses], alone)

    def _tree(self, sentence: Sentence, analysis: Analysis, rank: int, confidence: list[float] | None) -> Tree:
        comments = {"rank": rank, "score": f"{analysis.score:.6f}"} if self._options.nbest else None
        tree = Tree.annotate(
            sentence,
            analysis.heads,
            analysis.labels,
            *analysis.tags,
            confidence=confidence,
            comments=comments,
            lemmas=analysis.lemmas,
        )
        tree.confidence = confidence
        if self._options.confidence == "all":
            tree = self._with_label_and_tag_confidence(tree, analysis)
        if self._options.nbest:
            tree.rank = rank
            tree.score = analysis.score
        if rank > 1:
            as_alternative(tree, rank)
        return tree

    def _with_label_and_tag_confidence(self, tree: Tree, analysis: Analysis) -> Tree:
        assert self._calibration and analysis.features is not None and analysis.tag_features is not None
        of_labels = confidences(analysis.features, self._calibration.label)
        of_tags = confidences(analysis.tag_features, self._calibration.tag)
        misc = [
            f"{cell}|LabelConfidence={of_label:.2f}|TagConfidence={of_tag:.2f}"
            for cell, of_label, of_tag in zip(tree.misc, of_labels, of_tags)
        ]
        tree = with_column(tree, MISC, misc)
        tree.label_confidence = of_labels.tolist()
        tree.tag_confidence = of_tags.tolist()
        return tree
