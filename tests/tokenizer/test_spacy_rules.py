import sys
import unicodedata

import pytest
from conllu_samples import write
from udtools import Validator

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.tokenizer import reader, spacy_rules
from nparse.tokenizer.reader import TextReader

STORY = 'A title\n\n  Zoë didn\'t  wait.\t"Go\naway," she said (in the café).\n\n\nIt costs\xa0$5!'


def split_text(text, lang):
    return list(TextReader(spacy_rules.RuleTokenizer(lang)).split(text))


def test_sentences_words_and_lines(tmp_path):
    path = write(tmp_path, STORY.replace("\n", "\r\n").encode("utf-16"))
    sentences = list(TextReader(spacy_rules.RuleTokenizer("en")).read(path))
    texts = ["A title", "Zoë didn't wait.", '"Go away," she said (in the café).', "It costs $5!"]
    assert [sentence.comment("text") for sentence in sentences] == texts
    assert sentences[1].words == ["Zoë", "did", "n't", "wait", "."]
    assert sentences[1].misc == ["_", "SpaceAfter=No", "_", "SpaceAfter=No", "_"]
    assert sentences[3].where() == f"{path}:7 (sent_id 4)"
    assert [s.to_conllu() for s in split_text(STORY, "en")] == [s.to_conllu() for s in sentences]


@pytest.mark.parametrize(("lang", "content"), [("en", STORY + " a\u2028b.Next"), ("zh", "你好。我们 走。")])
def test_parsed_text_is_valid_ud(tmp_path, lang, content):
    trees = [
        Sentence.annotate(s, range(len(s)), ["root"] + ["dep"] * (len(s) - 1), upos=["X"] * len(s))
        for s in split_text(content, lang)
    ]
    path = write(tmp_path, "".join(tree.to_conllu() for tree in trees))
    assert len(trees) > 1
    assert Validator(lang="ud", level=2, output=None).validate_files([str(path)])


def test_decomposed_accents_split_alike_and_stay_decomposed():
    expected = [[unicodedata.normalize("NFD", word) for word in s.words] for s in split_text(STORY, "en")]
    assert [s.words for s in split_text(unicodedata.normalize("NFD", STORY), "en")] == expected


def test_a_long_paragraph_is_split_in_parts_with_the_same_result(monkeypatch):
    content = 'One line ends here.\n"The next\ngoes on," we said. Then\nmore\nfollows.\n' * 20
    whole = [(s.where(), s.to_conllu()) for s in split_text(content, "en")]
    for size in 1, 17, 100:
        monkeypatch.setattr(reader, "_PART_CHARACTERS", size)
        assert [(s.where(), s.to_conllu()) for s in split_text(content, "en")] == whole


def test_a_long_run_of_marks_stays_one_word():
    assert split_text(f"See {'!' * 100_000} here", "en")[0].words == ["See", "!" * 100_000, "here"]


def test_an_endless_sentence_is_refused(monkeypatch):
    monkeypatch.setattr(reader, "MAX_SENTENCE_LINES", 10)
    with pytest.raises(NparseError, match=":2: no sentence ends"):
        split_text("Fine.\n" + "word\n" * 11, "en")


def test_white_space_gives_no_sentences():
    assert split_text(" \n\xa0\n", "en") == []


@pytest.mark.parametrize("lang", ["qq", "english", "../en", "", None])
def test_unknown_languages(lang):
    with pytest.raises(NparseError, match="unknown language"):
        split_text("Hello.", lang)


def test_without_spacy_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "spacy", None)
    with pytest.raises(NparseError, match="`spacy` extra"):
        split_text("Hej.", "sv")


@pytest.mark.parametrize(("lang", "text"), [("zh", "你好"), ("xx", "我们今天下午一起去北京大学图书馆看书")])
def test_rules_that_cannot_find_words_say_so(lang, text, monkeypatch):
    warnings = []
    monkeypatch.setattr(spacy_rules.log, "warning", lambda message, cause: warnings.append(cause))
    split_text(f"{text}\n\n{text}", lang)
    assert len(warnings) == 1 and "cannot find" in warnings[0]
