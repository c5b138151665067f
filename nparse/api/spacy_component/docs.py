"""Between spaCy's Docs and nparse's sentences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from spacy.attrs import DEP, HEAD
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Token
from spacy.tokens import Span as DocSpan
from spacy.vocab import Vocab

from nparse.api.tree import Tree
from nparse.data.editing import with_other_rows
from nparse.data.sentence import Sentence, Word
from nparse.tokenizer.sentences import rows_of_tokens
from nparse.trees.labels import base_relation

_EXPANSIONS = "nparse_words"  # in `user_data`: a token's first character, its text, and the words that it stands for
_NOMINALS = ("NOUN", "PROPN", "PRON")
_BEFORE_HEAD = ("det", "amod", "nummod", "compound", "flat", "clf", "goeswith")
_AFTER_HEAD = ("flat", "compound", "goeswith")


def doc_of(vocab: Vocab, text: str, sentences: Iterable[Sentence]) -> Doc:
    """Return a Doc of the text, with the tokens and sentences that a reader has found in it.

    A Doc's tokens must spell its text. So a multiword token is split only if its words do, and `du` is not.
    """
    tokens = _Tokens()
    expansions = []
    done = 0  # characters of the text
    for sentence in sentences:
        assert sentence.offsets is not None
        starts_sentence = done > 0  # the first sentence starts with the Doc, at any white space
        for token in sentence.tokens():
            start, end = sentence.offsets[token.first - 1]
            words = sentence.words[token.first - 1 : token.last]
            if "".join(words) != text[start:end]:
                expansions.append([start, text[start:end], words])
                words = [text[start:end]]
            tokens.add_space(text[done:start])
            for word in words:
                tokens.add(word, starts_sentence=starts_sentence)
                starts_sentence = False
            done = end
    tokens.add_space(text[done:])
    user_data = {_EXPANSIONS: expansions} if expansions else None
    return Doc(vocab, tokens.texts, tokens.have_space, user_data=user_data, sent_starts=tokens.start_sentence)


class _Tokens:
    """The lists from which spaCy makes a Doc."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.have_space: list[bool] = []
        self.start_sentence: list[bool] = []

    def add(self, text: str, *, starts_sentence: bool) -> None:
        self.start_sentence.append(starts_sentence or not self.texts)
        self.texts.append(text)
        self.have_space.append(False)

    def add_space(self, space: str) -> None:
        """One blank belongs to the token before it. Any other white space is a token."""
        if self.texts and space.startswith(" "):
            self.have_space[-1] = True
            space = space[1:]
        if space:
            self.add(space, starts_sentence=False)


@dataclass
class DocSentence:
    """One sentence of a Doc, and the words that the parser gets for it."""

    tokens: list[Token]
    spaces: list[Token]  # white-space tokens, which treebanks do not have
    words: list[Sequence[str]]  # by token

    def word_ranges(self) -> list[range]:
        """Return the indices, from 0, of each token's words."""
        ends = accumulate(map(len, self.words), initial=0)
        return [range(start, end) for start, end in pairwise(ends)]


def sentences_of(doc: Doc, starts: Sequence[int]) -> list[DocSentence]:
    """Cut a Doc into sentences. `starts` has the index of each one's first token."""
    expansions = {(start, text): words for start, text, words in doc.user_data.get(_EXPANSIONS, ())}
    sentences = []
    for start, end in pairwise([*starts, len(doc)]):
        tokens = [token for token in doc[start:end] if not token.is_space]
        spaces = [token for token in doc[start:end] if token.is_space]
        words = [expansions.get((token.idx, token.text), [token.text]) for token in tokens]
        sentences.append(DocSentence(tokens, spaces, words))
    return sentences


def entities_of(sentence: DocSentence) -> list[tuple[int, int]]:
    """Return the first and the last word, from 1, of each entity in the sentence."""
    entities: list[tuple[int, int]] = []
    for token, words in zip(sentence.tokens, sentence.word_ranges()):
        if token.ent_iob_ == "I" and entities and entities[-1][1] == words.start:
            first, _ = entities.pop()
            entities.append((first, words.stop))
        elif token.ent_iob_ in ("B", "I"):
            entities.append((words.start + 1, words.stop))
    return entities


def with_tokens(plain: Sentence, sentence: DocSentence) -> Sentence:
    """Return `plain`, which has the sentence's words, with its multiword tokens and `SpaceAfter=No` too."""
    starts = {token.idx for token in sentence.tokens}
    misc = ["SpaceAfter=No" if token.idx + len(token) in starts else "_" for token in sentence.tokens]
    forms = [" ".join(" ".join(words).split()) for words in sentence.words]  # a cell holds no tab or line break
    multiword = {index: list(words) for index, words in enumerate(sentence.words) if len(words) > 1}
    return with_other_rows(plain, rows_of_tokens(forms, misc, multiword))


def fill(doc: Doc, sentences: list[DocSentence], trees: Iterator[Tree], *, overwrites: bool = False) -> None:
    """Write into the Doc the next tree for each of its sentences. Without `overwrites`, tags that are set stay."""
    heads = list(range(len(doc)))
    labels = ["ROOT"] * len(doc)
    for sentence in sentences:
        if not sentence.tokens:
            continue
        tree = next(trees)
        token_of_word = [token for token, words in zip(sentence.tokens, sentence.words) for _ in words]
        words = list(tree)
        for token, index in zip(sentence.tokens, _highest_words(tree, sentence)):
            word = words[index]
            if word.head:
                heads[token.i] = token_of_word[word.head - 1].i
                labels[token.i] = word.deprel
            _set_tags(token, word, overwrites)
        for space in sentence.spaces:
            heads[space.i] = max(space.i - 1, sentence.tokens[0].i)
            labels[space.i] = "dep"
    # One call, since setting each token's head in turn takes quadratic time.
    rows = [
        (np.int64(head - index).astype(np.uint64), doc.vocab.strings.add(label))
        for index, (head, label) in enumerate(zip(heads, labels))
    ]
    if rows:
        doc.from_array([HEAD, DEP], np.array(rows, dtype=np.uint64))


def _set_tags(token: Token, word: Word, overwrites: bool) -> None:
    if word.upos in IDS and (overwrites or not token.pos):
        token.pos_ = word.upos
    if word.xpos != "_" and (overwrites or not token.tag):
        token.tag_ = word.xpos
    if overwrites and token.has_morph():
        token.set_morph(None)
    if "=" in word.feats and not token.has_morph():
        token.set_morph(word.feats)
    if word.lemma != "_" and (overwrites or not token.lemma):
        token.lemma_ = word.lemma


def _highest_words(tree: Tree, sentence: DocSentence) -> Iterable[int]:
    """Return for each token the index of its word that is nearest to the root. Taking that one closes no cycle."""
    if len(tree) == len(sentence.tokens):
        return range(len(tree))
    heads = tree.heads

    def depth(index: int) -> int:
        steps = 0
        while head := heads[index]:
            index = head - 1
            steps += 1
        return steps

    return [min(words, key=depth) for words in sentence.word_ranges()]


def noun_chunks(text: Doc | DocSpan) -> Iterator[tuple[int, int, int]]:
    """Yield the start, the end and the label of each noun chunk, as spaCy expects, by UD's relations.

    A chunk is a nominal with the modifiers before it and the rest of its name. A preposition is no part of it.
    """
    label = text.doc.vocab.strings.add("NP")
    previous_end = 0
    for word in text:
        if word.pos_ in _NOMINALS and word.i >= previous_end and not _is_inside(word):
            start = min([word.i, *(child.left_edge.i for child in word.lefts if _modifies(child))])
            last = max([word.i, *(child.i for child in word.rights if base_relation(child.dep_) in _AFTER_HEAD)])
            yield max(start, previous_end), last + 1, label
            previous_end = last + 1


def _modifies(word: Token) -> bool:
    return base_relation(word.dep_) in _BEFORE_HEAD or word.dep_.endswith(":poss")


def _is_inside(word: Token) -> bool:
    """Whether a later nominal's chunk holds it."""
    below_root = [word, *word.ancestors][:-1]
    return any(_modifies(node) and node.head.i > word.i and node.head.pos_ in _NOMINALS for node in below_root)
