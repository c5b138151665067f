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
    """A Doc's tokens must spell its text. So a multiword token is split only if its words do, and `du` is not."""
    words: list[str] = []
    spaces: list[bool] = []
    starts: list[bool] = []
    expansions, done = [], 0

    def add(word: str, is_first: bool) -> None:
        words.append(word)
        spaces.append(False)
        starts.append(is_first)

    def add_space(space: str) -> None:
        if words and space.startswith(" "):
            spaces[-1], space = True, space[1:]
        if space:
            add(space, not words)

    for sentence in sentences:
        assert sentence.offsets is not None
        for token in sentence.tokens():
            (start, end), own = sentence.offsets[token.first - 1], sentence.words[token.first - 1 : token.last]
            add_space(text[done:start])
            if "".join(own) != text[start:end]:
                expansions.append([start, text[start:end], own])
                own = [text[start:end]]
            for at, word in enumerate(own):
                add(word, not words or (done > 0 and token.first == 1 and at == 0))
            done = end
    add_space(text[done:])
    return Doc(vocab, words, spaces, user_data={_EXPANSIONS: expansions} if expansions else None, sent_starts=starts)


@dataclass
class DocSentence:
    tokens: list[Token]
    spaces: list[Token]  # white-space tokens, which treebanks do not have
    words: list[Sequence[str]]  # by token


def sentences_of(doc: Doc, starts: Sequence[int]) -> list[DocSentence]:
    """`starts` has the index of each one's first token."""
    expansions = {(start, text): words for start, text, words in doc.user_data.get(_EXPANSIONS, ())}
    found = []
    for start, end in pairwise([*starts, len(doc)]):
        tokens = [token for token in doc[start:end] if not token.is_space]
        words = [expansions.get((token.idx, token.text), [token.text]) for token in tokens]
        found.append(DocSentence(tokens, [token for token in doc[start:end] if token.is_space], words))
    return found


def entities_of(sentence: DocSentence) -> list[list[int]]:
    """The first and the last word of each, from 1."""
    entities: list[list[int]] = []
    for token, (before, last) in zip(sentence.tokens, pairwise(accumulate(map(len, sentence.words), initial=0))):
        if token.ent_iob_ == "I" and entities and entities[-1][1] == before:
            entities[-1][1] = last
        elif token.ent_iob_ in ("B", "I"):
            entities.append([before + 1, last])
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
    """A token of several words is annotated as the one nearest to the root, which can close no cycle."""
    if len(tree) == len(sentence.tokens):
        return range(len(tree))
    heads = tree.heads

    def depth(at: int) -> int:
        steps = 0
        while head := heads[at]:
            at, steps = head - 1, steps + 1
        return steps

    return [min(range(*each), key=depth) for each in pairwise(accumulate(map(len, sentence.words), initial=0))]


def noun_chunks(text: Doc | DocSpan) -> Iterator[tuple[int, int, int]]:
    """Each nominal with the modifiers before it and the rest of its name. A preposition is no part of it."""
    label, end = text.doc.vocab.strings.add("NP"), 0
    for word in text:
        if word.pos_ in _NOMINALS and word.i >= end and not _is_inside(word):
            start = min([word.i, *(child.left_edge.i for child in word.lefts if _modifies(child))])
            last = max([word.i, *(child.i for child in word.rights if base_relation(child.dep_) in _AFTER_HEAD)])
            yield max(start, end), last + 1, label
            end = last + 1


def _modifies(word: Token) -> bool:
    return base_relation(word.dep_) in _BEFORE_HEAD or word.dep_.endswith(":poss")


def _is_inside(word: Token) -> bool:
    """Whether a later nominal's chunk holds it."""
    chain = [word, *word.ancestors]
    return any(_modifies(each) and each.head.i > word.i and each.head.pos_ in _NOMINALS for each in chain[:-1])
