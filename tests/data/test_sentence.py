import conllu
import pytest
from conllu_samples import TWO_SENTENCES, row, write

from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("words", ["Book a flight", b"ab", [], ["a", ""], ["a", 1], [["a"]], None, {"a", "b"}])
def test_bad_words_are_refused(words):
    with pytest.raises(NparseError, match="word"):
        Sentence(words)


@pytest.mark.parametrize("constraints", [{"arcs": [(0, 1)]}, {"arcs": Arc(0, 1)}, {"spans": [Arc(0, 1)]}])
def test_bad_constraint_types_are_refused(constraints):
    with pytest.raises(NparseError, match="must be a list of"):
        Sentence(["a"], **constraints)


def test_a_sentence_of_words_has_blank_cells_and_no_comments():
    sentence = Sentence(("Go", "home"))
    assert sentence.to_conllu() == row(1, "Go") + row(2, "home") + "\n"
    assert (len(sentence), sentence.heads, sentence.comment("text")) == (2, [None, None], None)
    assert sentence.where(2) == "word 2 of sentence 'Go home'"


@pytest.mark.parametrize("cell", ["a\tb", "a\nb", "a\r", "\n"])
def test_tabs_and_line_breaks_are_refused_on_writing(cell):
    for sentence in Sentence([cell]), Sentence.annotate(Sentence(["a"]), [0], [cell]):
        with pytest.raises(NparseError, match="tab or a line break"):
            sentence.to_conllu()


def test_annotating_changes_only_the_predicted_cells(tmp_path):
    class Tree(Sentence):
        pass

    before = (
        "# rank = 7\n# ranked\n"
        + row("1-2")
        + row(1, head="?", upos="ADP", misc="Confidence=0.10|A=b=c")
        + row("1.1")
        + row(2, head=1, deprel="old")
        + "\n"
    )
    [sentence] = read_conllu(write(tmp_path, before))
    tree = Tree.annotate(
        sentence.with_constraints([Arc(0, 2)], [Span(1, 2)]),
        [2, 0],
        ["case", "root"],
        upos=["X", "NOUN"],
        confidence=[0.971, 1],
        comments={"rank": 1, "score": "-0.5"},
    )
    assert tree.to_conllu() == (
        "# ranked\n# rank = 1\n# score = -0.5\n"
        + row("1-2")
        + row(1, head=2, deprel="case", upos="ADP", misc="A=b=c|Confidence=0.97")
        + row("1.1")
        + row(2, head=0, deprel="root", upos="NOUN", misc="Confidence=1.00")
        + "\n"
    )
    assert (type(tree), tree.arcs, tree.spans) == (Tree, (Arc(0, 2),), (Span(1, 2),))
    assert (sentence.to_conllu(), sentence.arcs) == (before, ())


def test_annotating_a_long_sentence():
    heads, tags = list(range(1000)), [[f"{column}{word}" for word in range(1000)] for column in "duxf"]
    tree = Sentence.annotate(Sentence(["a"] * 1000), heads, *tags)
    assert [tree.heads, tree.deprels, tree.upos, tree.xpos, tree.feats] == [heads, *tags]


@pytest.mark.parametrize("head", ["x", "-1", "1.0", "²", "9" * 5000])
def test_a_garbled_head_fails_only_when_it_is_used(tmp_path, head):
    [sentence] = read_conllu(write(tmp_path, "# sent_id = s\n" + row(1) + row(2, head=head)))
    with pytest.raises(NparseError, match=r":3 \(sent_id s\): HEAD must be"):
        _ = sentence.heads
    with pytest.raises(NparseError, match="HEAD"):
        _ = sentence.to_tokenlist(), sentence.heads


def test_token_lists_agree_with_the_library(tmp_path):
    text = "# newpar\n" + TWO_SENTENCES + "1\ta\t_\tX\tY\tA=b|C=d\t0\troot\t0:root|1.1:dep\tK=v\n" + row("1.1") + "\n"
    for sentence, tokens in zip(read_conllu(write(tmp_path, text)), conllu.parse(text), strict=True):
        assert sentence.to_tokenlist() == tokens
        assert sentence.to_tokenlist().metadata == tokens.metadata
        assert Sentence.from_tokenlist(tokens).to_conllu() == sentence.to_conllu()


def test_token_lists_with_only_forms():
    sentence = Sentence.from_tokenlist(conllu.TokenList([{"form": "a  b"}, {"form": "_"}]))
    assert sentence.words == [token["form"] for token in sentence.to_tokenlist()] == ["a  b", "_"]


@pytest.mark.parametrize("tokens", [[], [{"id": 1}], [{"id": 2, "form": "a"}], [{"form": "a", "deps": [1]}]])
def test_malformed_token_lists(tokens):
    with pytest.raises(NparseError, match="TokenList"):
        Sentence.from_tokenlist(conllu.TokenList(tokens))


def test_one_word_is_looked_up_without_building_the_others(monkeypatch):
    sentence, built, word = Sentence(list("abcde")), [], Sentence._word
    whole = list(sentence)
    monkeypatch.setattr(Sentence, "_word", lambda self, index: built.append(index) or word(self, index))
    assert (sentence[-2], sentence[3:0:-2]) == (whole[-2], whole[3:0:-2]) and built == [3, 3, 1]
    with pytest.raises(IndexError):
        sentence[5]
