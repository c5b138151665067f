"""Quotation marks, links and wrapped lines, as they are in the text that people have."""

import re

import pytest
from commands import call, refusal, succeeds

from nparse.tokenizer.enclosing_marks import with_marks_in_place
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.sentences import TokenizedSentence


def words_of(parser, text, **options):
    return [word for tree in parser.parse_text(text, **options) for word in tree.words]


def placed(marked):
    """`marked` has | between tokens that touch, and ‖ where the tokenizer has ended a sentence."""
    text, sentences = "", []
    for sentence in marked.split("‖"):
        starts, ends = [], []
        for chunk in sentence.split("|"):
            for number, token in enumerate(chunk.split(" ")):
                text += " " if number else ""
                if token:
                    starts.append(len(text))
                    text += token
                    ends.append(len(text))
        sentences.append(TokenizedSentence(starts, ends, {}))
    return [text[sentence.starts[0] : sentence.ends[-1]] for sentence in with_marks_in_place(text, sentences)]


@pytest.mark.parametrize(
    ("marked", "sentences"),
    [
        ("Il dit : « ‖Je pars|. ‖» ‖Puis il sortit|.", ["Il dit : « Je pars. »", "Puis il sortit."]),
        ("Il part|. « ‖Viens ! ‖» dit-elle|.", ["Il part.", "« Viens ! » dit-elle."]),
        ("Er ging|. »‖Komm|!‖« Sie kam|.", ["Er ging.", "»Komm!«", "Sie kam."]),
        ("„|Komm|!‖“ Sie kam|. ‖„|Ja|.|“", ["„Komm!“", "Sie kam.", "„Ja.“"]),
        ("Han gick|. ”‖Kom|!‖” Hon kom|.", ["Han gick.", "”Kom!”", "Hon kom."]),
        ("He left|. (‖Why|?‖) Nobody knew|.", ["He left.", "(Why?)", "Nobody knew."]),
        ("他说|：|「‖走|。‖」|她|走|了|。", ["他说：「走。」", "她走了。"]),
        ('"|Go|.|" ‖"|No|.|"', ['"Go."', '"No."']),
    ],
)
def test_a_mark_stays_with_what_it_encloses(marked, sentences):
    assert placed(marked) == sentences


def test_french_quotation_marks_make_no_sentences_of_their_own(parser):
    trees = parser.parse_text("She said : « The dog sleeps. » Then she left.")
    assert [tree.comment("text") for tree in trees] == ["She said : « The dog sleeps. »", "Then she left."]


@pytest.mark.parametrize(
    "tokens",
    [
        ["[", "https://example.org/a", "]", "(", "https://example.org/a", ")"],
        ["https://example.org/a", "—", "and"],
        ["www.example.org/a--b", "–", "and"],
        ["https://example.org/a", "😀"],
        ["https://example.org/a", "…"],
        ["(", "https://example.org/?a[0]=(b)", ")"],
    ],
)
def test_a_url_swallows_nothing(tokens, parser):
    assert words_of(parser, f"Open {''.join(tokens)} now.") == ["Open", *tokens, "now", "."]


def test_a_soft_hyphen_joins_its_word_across_lines(parser):
    text = "We measured the tempera\u00ad\r\n  ture twice."
    [tree] = parser.parse_text(text)
    assert (tree[3].form, tree[3].lemma) == ("tempera\u00adture", "temperature")
    assert text[slice(*tree.offsets[3])] == "tempera\u00ad\r\n  ture"


def test_hyphens_at_the_ends_of_lines(parser, checkpoint, tmp_path):
    text = "The com-\nmittee saw a dog-\nteacher and an anti-\nFrench tea\u2010\ncher."
    whole = "The committee saw a dog-teacher and an anti-French teacher."
    [tree] = parser.parse_text(text, join_hyphens=True)
    assert tree.comment("text") == whole and tree.words == words_of(parser, whole)
    assert text[slice(*tree.offsets[1])] == "com-\nmittee" and "committee" not in words_of(parser, text)
    (tmp_path / "text.txt").write_text(text)
    command = ["parse", checkpoint, tmp_path / "text.txt", "--join-hyphens", "--format", "text"]
    assert "SpacesInToken=com-\\nmittee|TokenRange=4:15" in succeeds(call(*command, "--offsets")).stdout
    assert "a line break ends a sentence" in refusal(call(*command, "--line-breaks", "break"))
    assert "not spaCy's rules" in refusal(call(*command, "--lang", "en"))


class AtFullStops:
    """Ends a token at each blank, and a sentence at each full stop."""

    folds = False
    marks_paragraphs = True

    def split(self, paragraphs, finds_sentences, kept):
        return [list(map(self.tokenized, re.finditer(r"\S[^.]*\.", paragraph))) for paragraph in paragraphs]

    def tokenized(self, sentence):
        tokens = list(re.compile(r"\S+").finditer(sentence.string, *sentence.span()))
        return TokenizedSentence([token.start() for token in tokens], [token.end() for token in tokens], {})


def test_a_paragraph_is_marked_though_its_first_sentence_is_skipped(monkeypatch):
    monkeypatch.setattr("nparse.tokenizer.reader.MAX_SENTENCE_LINES", 3)
    skipped = []
    reader = TextReader(AtFullStops(), on_invalid=skipped.append)
    sentences = reader.split("One .\n\nThis is too long . Two . So is this one . Three .")
    marks = [(sentence.words[0], "# newpar" in sentence.to_conllu()) for sentence in sentences]
    assert marks == [("One", True), ("Two", True), ("Three", False)]
    assert len(skipped) == 2
