"""The Python interface."""

import itertools
import random

import conllu
import numpy as np
import pytest
import spacy
from brute_force import is_tree, trees
from commands import SAMPLE_DEV, SAMPLE_TRAIN

import nparse
from nparse import Arc, NparseError, Sentence, Span

WORDS = ["Book", "a", "flight", "."]


def test_a_tree_has_its_columns(parser):
    [tree] = parser.parse([["The", "dog", "ate", "the", "bread", "."]], beam=8)
    assert tree.heads == [2, 3, 0, 5, 3, 3]
    assert tree.deprels == ["det", "nsubj", "root", "det", "obj", "punct"]
    assert tree.upos == ["DET", "NOUN", "VERB", "DET", "NOUN", "PUNCT"]
    assert tree.to_conllu().startswith("1\tThe\tthe\tDET\tDT\t") and "<svg" in tree._repr_svg_()


def test_token_lists_go_in_and_out(parser):
    given = conllu.parse(SAMPLE_DEV.read_text())
    before = [tokens.serialize() for tokens in given]
    for tokens, tree in zip(given, parser.parse(given)):
        result = tree.to_tokenlist()
        assert result.metadata == tokens.metadata and [t["id"] for t in result] == [t["id"] for t in tokens]
        assert [t["head"] for t in result if isinstance(t["id"], int)] == tree.heads
    assert [tokens.serialize() for tokens in given] == before


@pytest.mark.parametrize("beam", [1, 4])
def test_a_sentence_parses_alike_alone_and_in_any_batch(beam, parser):
    sentences = [sentence.words for sentence in nparse.read_conllu(SAMPLE_DEV)]
    alone = [parser.parse([words], beam=beam)[0].to_conllu() for words in sentences]
    together = parser.parse([*sentences, ["long"] * 1200], beam=beam)
    assert [tree.to_conllu() for tree in together[:-1]] == alone


def test_extreme_sentences(parser):
    odd = ["\u200b", "\ud800", "x" * 100_000, " ", "\x00"]
    assert all(is_tree(tree.heads) for tree in parser.parse([["Yes"], list(map(str, range(1010))), odd]))
    assert parser.parse([]) == []


def test_a_long_sentence_is_not_padded_against_short_ones(parser, monkeypatch):
    network, padded = parser._model.network, []
    encode = network.encode
    monkeypatch.setattr(
        network, "encode", lambda s, *more: padded.append(len(s) * max(map(len, s))) or encode(s, *more)
    )
    parser.parse([WORDS] * 49 + [["long"] * 1200])
    assert sum(padded) == 49 * 4 + 1200


def test_a_stream_is_read_only_as_far_as_needed(parser):
    read = itertools.count()
    endless = (WORDS for _ in read)
    assert len(list(itertools.islice(parser.parse_stream(endless), 10))) == 10
    assert next(read) < 20_000


def test_nbest_gives_the_trees_that_exist_in_order(parser):
    short, long = parser.parse([WORDS[:3], WORDS * 3], nbest=20)
    assert {tuple(tree.heads) for tree in short} == set(trees(3, projective=True))
    for found in (short, long):
        assert [tree.rank for tree in found] == list(range(1, len(found) + 1))
        assert [tree.score for tree in found] == sorted((tree.score for tree in found), reverse=True)
        assert len({tuple(tree.heads) for tree in found}) == len(found)
    assert len(long) == 20


def test_confidence_is_calibrated_and_tells_right_from_wrong(parser):
    gold = list(nparse.read_conllu(SAMPLE_DEV))
    pairs = [
        (sure, head == truth)
        for sentence, tree in zip(gold, parser.parse(gold, confidence=True))
        for sure, head, truth in zip(tree.confidence, tree.heads, sentence.heads)
    ]
    right, wrong = ([sure for sure, correct in pairs if correct == wanted] for wanted in (True, False))
    assert (sum(right) + sum(wrong)) / len(pairs) == pytest.approx(len(right) / len(pairs), abs=0.02)
    assert sum(right) / len(right) > sum(wrong) / len(wrong) + 0.15


def test_parse_text(parser):
    first, second = parser.parse_text("Book a flight. It's late!", "en")
    assert (first.words, second.comment("text"), second.misc[0]) == (WORDS, "It's late!", "SpaceAfter=No")


@pytest.mark.parametrize("sentences", ["Book a flight", WORDS, [[]], [[""]], [[1]], [None], None, Sentence(WORDS)])
def test_what_is_not_a_list_of_sentences_is_refused(sentences, parser):
    with pytest.raises(NparseError):
        parser.parse(sentences)


@pytest.mark.parametrize("word", ["a\tb", "a\nb"])
def test_a_word_that_would_break_the_file_is_refused_on_writing(word, parser):
    [tree] = parser.parse([[word]])
    with pytest.raises(NparseError, match="tab or a line break"):
        tree.to_conllu()


def test_arbitrary_constraints_give_a_tree_or_our_error(parser):
    rng, outcomes = random.Random(1), set()
    words = next(nparse.read_conllu(SAMPLE_TRAIN)).words[:6]
    values = [*range(7)] * 9 + [-1, 7, 2**31, 2**70, 1.5, "1", None, True]
    for _ in range(500):
        arcs = [Arc(*rng.choices(values, k=2)) for _ in range(rng.randrange(4))]
        spans = [Span(*rng.choices(values, k=2), rng.choice(["any", "root", "none"])) for _ in range(rng.randrange(2))]
        try:
            outcomes.add(is_tree(parser.parse([Sentence(words, arcs, spans)], beam=rng.choice([1, 3]))[0].heads))
        except NparseError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_a_tree_is_a_sequence_of_words(parser):
    [tree] = parser.parse([WORDS], beam=np.int64(2))
    assert [(word.id, word.form, word.head) for word in tree] == list(zip([1, 2, 3, 4], WORDS, tree.heads))
    assert tree[-1].deprel == tree.deprels[-1] and len(tree[1:3]) == 2 and str(tree) == tree.to_conllu()


def test_a_bad_sentence_is_named_by_its_index(parser):
    errors = []
    assert [tree.words for tree in parser.parse([["a"], [], ["c"], ["w"] * 10_001], on_invalid=errors.append)] == [
        ["a"],
        ["c"],
    ]
    assert "index 1" in str(errors[0]) and "index 3" in str(errors[1])


def test_spacy_docs_and_spans_are_sentences(parser):
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    doc = nlp("Book a  flight. Go!")
    assert parser.parse(doc) == parser.parse(doc.sents) == parser.parse([WORDS, ["Go", "!"]])
    assert parser.parse([doc])[0].words == [*WORDS, "Go", "!"]


def test_the_heads_of_a_word_share_its_confidence(parser):
    for trees_of_one in parser.parse(nparse.read_conllu(SAMPLE_DEV), nbest=6, confidence=True):
        for word in range(len(trees_of_one[0])):
            by_head = {(tree.heads[word], tree.confidence[word]) for tree in trees_of_one}
            assert len(by_head) == len(dict(by_head))
            assert sum(max(sure, round(sure, 2)) for _, sure in by_head) <= 1 + 1e-9
