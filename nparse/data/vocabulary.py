"""The inventories that a model is built over."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from nparse.data.digests import packed_digests, unpacked_digests
from nparse.data.lemmas.inventory import LemmaInventory
from nparse.data.sentence import Sentence
from nparse.data.typography import fold, without_shouting
from nparse.data.word_features import normalize, word_features

Tag = tuple[str, str, str]  # UPOS, XPOS, FEATS
NO_TAG = ("_", "_", "_")
UNKNOWN_CELL = "\ufffe"  # in training, for a column of tags that a file lacks. It is no character of any text
# The word heads, named as an export's graphs are.
TAGS = "tag"
LEMMAS = "lemmatize"


class WordClasses(NamedTuple):
    """What each of a word head's scores stands for."""

    names: Sequence[Hashable]
    are_candidates: bool = False  # a word chooses among only a few, so its scores are no distribution over all


def tags_of(sentence: Sentence) -> list[Tag]:
    """Return each word's tag."""
    return list(zip(sentence.upos, sentence.xpos, sentence.feats))


def fits(tag: Tag, partial: Tag) -> bool:
    """Return whether a tag agrees with all that is known of the `partial` one."""
    return all(known in (cell, UNKNOWN_CELL) for cell, known in zip(tag, partial))


def _whole_tags(tags: set[Tag]) -> list[Tag]:
    """Return the tags to predict. A partly known one that fits none of the others is completed with `_`."""
    whole = {tag for tag in tags if UNKNOWN_CELL not in tag} - {NO_TAG}
    unmatched = [partial for partial in tags - whole - {NO_TAG} if not any(fits(tag, partial) for tag in whole)]
    for partial in unmatched:
        upos, xpos, feats = (cell.replace(UNKNOWN_CELL, "_") for cell in partial)
        whole.add((upos, xpos, feats))
    return sorted(whole) or [NO_TAG]


def tag_parts(tag: Sequence[str]) -> list[str]:
    """Return what a tag has in common with others: its UPOS, its XPOS and each of its features."""
    upos, xpos, feats = tag
    return [f"UPOS {upos}", f"XPOS {xpos}", *feats.split("|")]


def _lemma_fields(inventory: LemmaInventory) -> dict[str, Any]:
    return {"lemmas": inventory.counts, "lemma_rules": inventory.rules, "lemma_usage": inventory.usage}


@dataclass
class Vocabulary:
    """All that a model has counted in its training data. It is stored as JSON, field by field."""

    features: dict[str, int]  # with their counts
    characters: list[str]
    tags: list[Tag]
    root_labels: list[str]
    inner_labels: list[str]
    marks: list[str]  # what transforms add to labels; the first is ""
    treebanks: list[str] = field(default_factory=list)
    vector_words: list[str] = field(default_factory=list)
    vector_size: int = 0
    lemmas: dict = field(default_factory=dict)  # see `lemma_inventory`
    lemma_rules: list = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)  # of `encoder.piece_vectors`; see `PieceRows`
    piece_spellings: dict[str, str] = field(default_factory=dict)
    folds: bool = False  # its words have their typography folded; earlier releases only composed their accents
    lemma_usage: dict = field(default_factory=dict)
    sentences: dict[str, str] = field(default_factory=dict)  # the digests of those in "train" and in "dev"

    def __post_init__(self) -> None:
        """Make tuples of the lists that JSON has made, and raise a ValueError if a stored vocabulary is unsound."""
        self.tags = [(upos, xpos, feats) for upos, xpos, feats in self.tags]
        self.lemma_rules = self.lemma_inventory.rules
        self.labels = sorted({*self.root_labels, *self.inner_labels})
        texts = [*self.labels, *self.marks, *chain.from_iterable(self.tags)]
        are_texts = all(isinstance(text, str) for text in [*texts, *self.treebanks])
        if not (are_texts and self.tags and self.marks and self.labels):
            raise ValueError("its labels, marks and tags must be non-empty lists of strings")
        cells = "".join([*texts, *self.lemma_inventory.texts()])
        if any(mark in cells for mark in "\t\n\r"):
            raise ValueError("a label, a tag or a lemma holds a tab or a line break")

    @property
    def lemma_inventory(self) -> LemmaInventory:
        """Its lemmas, whose parts are stored as three fields."""
        return LemmaInventory(self.lemmas, self.lemma_rules, self.lemma_usage)

    @property
    def has_lemmas(self) -> bool:
        """Whether a model over this vocabulary predicts lemmas."""
        return LEMMAS in self.word_classes

    def with_lemmas(self, sentences: Sequence[Sentence], treebanks: Sequence[str]) -> "Vocabulary":
        """Return a copy with the lemmas of these sentences. `treebanks` names each one's embedding, or is all ""."""
        return replace(self, **_lemma_fields(LemmaInventory.learn(sentences, treebanks, folds=self.folds)))

    def outputs(self) -> "Vocabulary":
        """Return a copy with only what another model needs to give the same tags and labels."""
        no_lemmas = _lemma_fields(LemmaInventory())
        return replace(self, features={}, characters=[], marks=[""], treebanks=[], **no_lemmas)

    def spelled(self, words: Sequence[str]) -> Sequence[str]:
        """Return the words with the typography that a model over this vocabulary sees."""
        return [word if word.isascii() else fold(word) for word in words] if self.folds else words

    def digests(self, split: str) -> set[int]:
        """Return the digests of the sentences that were in "train" or in "dev"."""
        return unpacked_digests(self.sentences.get(split, ""))

    def words_of(self, sentences: Iterable[Sentence]) -> list[Sequence[str]]:
        """Return each sentence's words as the model sees them: `cased` and `spelled`."""
        return list(map(self.spelled, self.cased(sentences)))

    def cased(self, sentences: Iterable[Sentence]) -> list[list[str]]:
        """Return each sentence's words, in lower case if it is all in capitals and the model folds that."""
        return [without_shouting(sentence.words) if self.folds else sentence.words for sentence in sentences]

    @property
    def tag_parts(self) -> list[str]:
        """The parts of all its tags, sorted."""
        return sorted({part for tag in self.tags for part in tag_parts(tag)})

    @cached_property
    def word_classes(self) -> dict[str, WordClasses]:
        """The word heads that a model over this vocabulary has."""
        classes = {TAGS: WordClasses(self.tags)}
        if inventory := self.lemma_inventory:
            classes[LEMMAS] = WordClasses(inventory.classes, are_candidates=True)
        return classes

    def extended(self, new: "Vocabulary") -> "Vocabulary":
        """Return this vocabulary with all that `new` adds. New treebanks come first, as the first is the default."""
        tags = {*self.tags, *new.tags}
        return replace(
            self,
            features=dict(Counter(self.features) + Counter(new.features)),
            characters=list(dict.fromkeys([*self.characters, *new.characters])),
            tags=sorted(tags - {NO_TAG}) or [NO_TAG],
            root_labels=sorted({*self.root_labels, *new.root_labels}),
            inner_labels=sorted({*self.inner_labels, *new.inner_labels}),
            sentences={split: packed_digests(self.digests(split) | new.digests(split)) for split in ("train", "dev")},
            marks=sorted({*self.marks, *new.marks}),
            treebanks=list(dict.fromkeys([*new.treebanks, *self.treebanks])),
            **_lemma_fields(self.lemma_inventory.joined(new.lemma_inventory)),
        )

    def common_words(self, count: int) -> list[str]:
        """Return that many words in lower case, the commonest first."""
        forms = sorted((name for name in self.features if name.startswith("w")), key=lambda name: -self.features[name])
        return [form[1:] for form in forms[:count]]

    @classmethod
    def count(cls, sentences: Sequence[Sentence], marks: Iterable[str], folds: bool = True) -> "Vocabulary":
        """Make the vocabulary of some training sentences, without their lemmas.

        What occurs once is left out of the features, so that the model also learns to do without them.
        """
        features: Counter[str] = Counter()
        characters: Counter[str] = Counter()
        spell = fold if folds else normalize
        for word, count in Counter(spell(word) for sentence in sentences for word in sentence.words).items():
            for feature in word_features(word):
                features[feature] += count
            for character in word:
                characters[character] += count
        arcs = {
            (head == 0, label)
            for sentence in sentences
            for head, label in zip(sentence.heads, sentence.deprels)
            if head is not None and label != "_"
        }
        return cls(
            features={feature: count for feature, count in features.items() if count > 1},
            characters=[character for character, count in characters.items() if count > 1],
            tags=_whole_tags({tag for sentence in sentences for tag in tags_of(sentence)}),
            root_labels=sorted(label for at_root, label in arcs if at_root) or ["root"],
            inner_labels=sorted(label for at_root, label in arcs if not at_root and label.lower() != "root") or ["dep"],
            marks=sorted({"", *marks}),
            folds=folds,
        )
