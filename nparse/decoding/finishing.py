"""The steps that finish the trees of a batch once the search has found them. `finishing_steps` lists them in order."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import NO_TAG, tags_of
from nparse.decoding.confidence import tag_features
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.lemmas import LemmaChooser, gives_lemmas
from nparse.decoding.tags import TagChooser
from nparse.decoding.trees import TreeDecoder
from nparse.decoding.ud_rules import split_words
from nparse.decoding.ud_rules.repair import UDRules
from nparse.model.base import Model
from nparse.model.ensemble import log_softmax
from nparse.options import ParseOptions

_TREES_FOR_LABELS = 32
_POOR_FIT = -1.0  # the log-probability of a sentence's required labels, below which other trees are tried
_tag_choosers: WeakKeyDictionary[Model, TagChooser] = WeakKeyDictionary()


@dataclass
class Draft:
    """A batch's trees on their way through the steps. The columns run over all the words of the batch."""

    batch: Batch
    treebanks: Sequence[int]
    has_feats: bool  # see `TagChooser.choose`
    analyses: list[list[Analysis]]  # for each sentence, the best first
    tag_limits: dict[int, set[str]] = field(default_factory=dict)  # by a word's place: the UPOS that it may get
    tags: list[list[str]] = field(default_factory=list)  # the UPOS, XPOS and FEATS columns
    has_free_tag: list[bool] = field(default_factory=list)  # by place, once UD's rules have asked
    lemmas: list[str] | None = None
    tag_features: np.ndarray | None = None

    @property
    def upos(self) -> list[str]:
        """The UPOS column, once the tags are chosen."""
        return self.tags[0]


Step = Callable[[Draft], None]


def finishing_steps(model: Model, options: ParseOptions, tree_decoder: TreeDecoder) -> list[Step]:
    """Return the steps that these options ask for, in order. Raises an NparseError if the model cannot take one."""
    if model not in _tag_choosers:
        _tag_choosers[model] = TagChooser(model.vocabulary.tags)
    tag_chooser = _tag_choosers[model]
    steps: list[Step] = []
    if not options.nbest:
        steps.append(partial(_choose_heads_for_labels, tree_decoder))
    if options.limit_tags:
        steps.append(partial(_limit_tags, options))
    steps.append(partial(_choose_tags, tag_chooser, options))
    rules = UDRules(model, keeps_lemmas=not options.replaces_tags) if options.ud_rules else None
    if rules:
        steps.append(partial(_obey_ud_rules, rules, options))
    if gives_lemmas(model, options.lemmas):
        steps.append(partial(_choose_lemmas, LemmaChooser(model, options.lemmas, replaces=options.replaces_tags)))
    if options.confidence == "all":
        steps.append(partial(_rate_tags, tag_chooser))
    steps.append(_hand_out_columns)
    # From here on, each analysis has its own columns.
    if rules:
        steps.append(partial(_mark_split_words, rules))
    return steps


def _choose_heads_for_labels(tree_decoder: TreeDecoder, draft: Draft) -> None:
    """Where the best tree suits its required labels poorly, take the one among the best few that suits them."""
    batch = draft.batch
    if not any(batch.constraints):
        return
    wider = replace(tree_decoder, nbest=_TREES_FOR_LABELS, timings=defaultdict(float))
    for index, sentence in enumerate(batch.sentences):
        if not sentence.labels or len(sentence) > wider.most_sentence_words:
            continue
        fit = partial(_fit_of_labels, batch.model, sentence)
        if fit(draft.analyses[index][0]) >= _POOR_FIT:
            continue
        with batch.model.read([sentence], [draft.treebanks[index]]) as encoded:
            constraints = [batch.constraints[index]]
            alone = replace(batch, encoded=encoded, sentences=[sentence], constraints=constraints, first_words=[0])
            [trees] = wider.trees(alone)
        scores = [tree.moves * (tree.score or 0) + fit(tree) for tree in trees]
        draft.analyses[index] = [trees[scores.index(max(scores))]]


def _fit_of_labels(model: Model, sentence: Sentence, analysis: Analysis) -> float:
    """Return the log-probability that the model gives the sentence's required labels in this tree."""
    assert analysis.label_scores is not None
    names = model.vocabulary.labels
    scores = log_softmax(analysis.label_scores)
    return sum(scores[word - 1, names.index(label)] for word, label in sentence.labels.items() if label in names)


def _limit_tags(options: ParseOptions, draft: Draft) -> None:
    assert options.lemmas is not None
    forms = (form for sentence in draft.batch.sentences for form in sentence.words)
    draft.tag_limits = {place: tags for place, tags in enumerate(map(options.lemmas.tags_of, forms)) if tags}


def _choose_tags(chooser: TagChooser, options: ParseOptions, draft: Draft) -> None:
    to_agree_with = () if options.replaces_tags else draft.batch.sentences
    draft.tags = chooser.choose(to_agree_with, draft.batch.encoded, draft.has_feats, draft.tag_limits)


def _obey_ud_rules(rules: UDRules, options: ParseOptions, draft: Draft) -> None:
    """The rules may change a tag only if it was the model's free choice."""
    is_free = draft.has_free_tag
    for sentence in draft.batch.sentences:
        if options.replaces_tags or not sentence.has_tags():
            is_free += [True] * len(sentence)
        else:
            is_free += [tag == NO_TAG for tag in tags_of(sentence)]
    for place in draft.tag_limits:
        is_free[place] = False
    rules.apply(draft.batch, draft.analyses, draft.tags, is_free)


def _choose_lemmas(chooser: LemmaChooser, draft: Draft) -> None:
    draft.lemmas = chooser.choose(draft.batch, draft.treebanks, draft.upos)


def _rate_tags(chooser: TagChooser, draft: Draft) -> None:
    draft.tag_features = tag_features(chooser.probabilities(draft.batch.encoded, draft.upos))


def _hand_out_columns(draft: Draft) -> None:
    """Give each analysis its sentence's part of the batch's columns."""
    upos, xpos, feats = draft.tags
    for start, sentence, analyses in zip(draft.batch.first_words, draft.batch.sentences, draft.analyses):
        words = slice(start, start + len(sentence.words))
        for analysis in analyses:
            analysis.tags = (upos[words], xpos[words], feats[words])
            if draft.lemmas is not None:
                analysis.lemmas = draft.lemmas[words]
            if draft.tag_features is not None:
                analysis.tag_features = draft.tag_features[words]


def _mark_split_words(rules: UDRules, draft: Draft) -> None:
    for start, analyses in zip(draft.batch.first_words, draft.analyses):
        for analysis in analyses:
            if "goeswith" in analysis.labels:
                has_free_tag = draft.has_free_tag[start : start + len(analysis.labels)]
                split_words.set_cells(analysis, has_free_tag, predicts_feats=rules.predicts_feats)
