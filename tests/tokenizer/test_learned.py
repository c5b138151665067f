"""The learned tokenizer, on the sample and on small made-up languages."""

import pickle
import random
import re
import unicodedata
from itertools import islice, repeat

import pytest
from commands import SAMPLE_DEV, SAMPLE_TRAIN

import nparse
from nparse.tokenizer.learned.learning import learn_tokenizer
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.running_text import running_text
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.spacy_rules import RuleTokenizer

PIECES = [
    *"ab.,!?'-|\\ \t\n",
    "\r\n",
    "\n\n",
    " ",
    " ",
    "\xa0",
    "\u2028",
    "\u3000",
    "e\u0301",
    "\u0301",
    "\u200d",
    "\u200b",
    "\ufeff",
]
PIECES += [
    "The",
    "didn't",
    "10 000",
    "İ",
    "ß",
    "猫",
    "น้ำ",
    "\u1100\u1161",
    "\u2000",
    "👩\u200d🔬",
    "http://a.b/c",
    "a@b.org",
    "\u0f73",
    *"’“…—ﬁ！\u00ad\u200e\u200c",
    "大\n学",
]


@pytest.fixture(scope="module")
def english():
    return learn_tokenizer(list(nparse.read_conllu(SAMPLE_TRAIN)), 1)


def learnt_from(tmp_path, sentences, glue=" "):
    """A token is a form, or a tuple of a form and its words."""
    lines = []
    for tokens in sentences:
        count = 0
        for form, *words in (token if isinstance(token, tuple) else (token, token) for token in tokens):
            misc = "_" if glue else "SpaceAfter=No"
            if words[1:]:
                lines.append(f"{count + 1}-{count + len(words)}\t{form}" + "\t_" * 8)
            for count, word in enumerate(words, count + 1):  # noqa: B020
                lines.append(f"{count}\t{word}" + "\t_" * 7 + f"\t{misc}")
        lines.append("")
    (tmp_path / "train").write_text("\n".join(lines) + "\n")
    return TextReader(learn_tokenizer(list(nparse.read_conllu(tmp_path / "train")), 1))


def words_of(reader, text):
    return [sentence.words for sentence in reader.split(text)]


def rebuilt(sentences):
    def unescape(value):
        named = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}
        return re.sub(r"\\(u....|.)", lambda match: named.get(match[1]) or chr(int(match[1][1:], 16)), value)

    text = ""
    for token in (token for sentence in sentences for token in sentence.tokens()):
        misc = dict(entry.split("=", 1) for entry in token.misc.split("|"))
        text += unescape(misc.get("SpacesBefore", ""))
        start = len(text)
        text += unescape(misc["SpacesInToken"]) if "SpacesInToken" in misc else token.form
        assert misc["TokenRange"] == f"{start}:{len(text)}"
        text += "" if "SpaceAfter" in misc else unescape(misc.get("SpacesAfter", " "))
    return text


def visible(text):
    return re.sub(r"[\s\u00ad\u200b-\u200e\ufeff]", "", text)


@pytest.mark.parametrize("lines, breaks_lines", [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize("kind", ["learned", "rules"])
def test_any_text_keeps_its_characters_and_can_be_rebuilt(kind, lines, breaks_lines, english, monkeypatch):
    splitter, chance = english if kind == "learned" else RuleTokenizer("en", folds=True), random.Random(1)
    reader = TextReader(splitter, lines, True, breaks_lines=breaks_lines, keep=["a.", "b ,"])
    for _ in range(150):
        monkeypatch.setattr("nparse.tokenizer.reader._PART_CHARACTERS", chance.choice([7, 250, 50_000]))
        text = "a" + "".join(chance.choices(PIECES, k=chance.choice([1, 5, 30, 200])))
        text = chance.choice(["", " \n\n"]) + text
        sentences = list(reader.split(text))
        assert visible("".join(token.form for s in sentences for token in s.tokens())) == visible(text)
        assert rebuilt(sentences) == text and all(s.to_conllu() for s in sentences)
        if lines:
            numbers = [str(number) for number, line in enumerate(re.split("\r\n|\n", text), 1) if visible(line)]
            assert [s.comment("sent_id") for s in sentences if visible("".join(s.words))] == numbers


def test_the_sample_is_split_as_it_was_labelled(english):
    gold = list(nparse.read_conllu(SAMPLE_DEV))
    found = words_of(TextReader(pickle.loads(pickle.dumps(english))), running_text(gold))
    assert sum(sentence.words in found for sentence in gold) >= len(gold) - 2


def test_unseen_forms_follow_a_regular_pattern(english):
    [sentence] = TextReader(english).split("Zoltan's dog couldn't sleep.")
    assert sentence.words == ["Zoltan", "'s", "dog", "could", "n't", "sleep", "."]
    assert sentence.offsets[:3] == [(0, 8), (0, 8), (9, 12)] and "1-2\tZoltan's\t" in sentence.to_conllu()


def test_addresses_and_emoji_stay_whole(english):
    whole = [
        "https://example.org/a_(b)?c=d,e#f",
        "first.last+x@mail.example.org",
        "👨\u200d👩\u200d👧",
        "🇳🇴",
        "👍🏽",
        "www.a.org",
    ]
    words = sum(words_of(TextReader(english), "See ({}), {}. {}{}{}, {}.".format(*whole)), [])
    assert [word for word in words if word in whole] == whole


def test_decomposed_accents_split_alike(english):
    text = "Zoë didn't see the café. Élise did."
    expected = [[unicodedata.normalize("NFD", word) for word in words] for words in words_of(TextReader(english), text)]
    assert words_of(TextReader(english), unicodedata.normalize("NFD", text)) == expected


def test_a_contraction_depends_on_its_context_and_a_word_may_hold_a_space(tmp_path):
    chance = random.Random(1)
    starts = [["Il", "voit", "des"], ["Il", "parle", ("des", "de", "les")], [("Au", "À", "le")], ["Voici"]]
    sentences = [[*chance.choice(starts), f"{chance.randint(1, 99)} 000", "chats", "."] for _ in range(300)]
    found = words_of(
        learnt_from(tmp_path, sentences), "Il parle des 123 000 chats . Il voit des 5 000 chats . AU 1 000 chats ."
    )
    assert [words[:-2] for words in found] == [
        ["Il", "parle", "de", "les", "123 000"],
        ["Il", "voit", "des", "5 000"],
        ["À", "LE", "1 000"],
    ]


@pytest.mark.quick
def test_a_script_without_spaces(tmp_path):
    chance = random.Random(1)
    lexicon = [
        "".join(chance.choices("甲乙丙丁戊己庚辛壬癸子丑寅卯辰巳午未", k=chance.choice([2, 3]))) for _ in range(25)
    ]
    sentences = [[*chance.choices(lexicon, k=6), "。"] for _ in range(420)]
    found = words_of(learnt_from(tmp_path, sentences[20:], glue=""), "".join(sum(sentences[:20], [])))
    assert len(found) == 20 and sum(ours == theirs for ours, theirs in zip(found, sentences)) >= 17


@pytest.mark.parametrize("piece", ["The dog ate. ", "word ", "x"])
def test_endless_text_without_a_line_break_streams(piece, english, monkeypatch):
    monkeypatch.setattr("nparse.tokenizer.learned.tokenizer.MAX_TOKEN_CHARACTERS", 20)
    source = repeat(piece * 1000, 1000)
    sentences = list(islice(TextReader(english)._sentences(source, "", 0), 20))
    assert max(map(len, sentences)) <= 400 and len(list(source)) > 700


def test_prefixes_stack_in_ways_that_were_never_seen(tmp_path):
    chance = random.Random(1)
    stems = ["".join(chance.choices("גדזחטכנסעפצק", k=4)) for _ in range(300)]
    prefixes = ["ו", "ה", "ב", "ש", "וה", "שב", "שה"]
    tokens = [*stems[:150], *((each + stem, *each, stem) for each in prefixes for stem in chance.sample(stems, 70))]
    reader = learnt_from(tmp_path, [[*chance.choices(tokens, k=5), "."] for _ in range(300)])
    assert words_of(reader, f"הגגגג וב{stems[0]} דדדד .") == [["ה", "גגגג", "ו", "ב", stems[0], "דדדד", "."]]


def test_a_clitic_may_change_an_accent_of_an_unseen_verb(tmp_path):
    chance = random.Random(1)
    verbs = ["".join(chance.choices("bcdfgilmnoprtu", k=5)) for _ in range(150)]
    tokens = [(f"{verb}arse", f"{verb}ar", "se") for verb in verbs]
    tokens += [(f"{verb}ándose", f"{verb}ando", "se") for verb in verbs]
    reader = learnt_from(tmp_path, [["Quiere", chance.choice(tokens), "el", "abrigo", "."] for _ in range(200)])
    found = words_of(reader, "Quiere abrocharse el abrigo . Quiere abrochándose el abrigo .")
    assert [words[1:3] for words in found] == [["abrochar", "se"], ["abrochando", "se"]]


def test_only_the_places_where_sentences_have_ended_are_scored(english):
    text = running_text(nparse.read_conllu(SAMPLE_DEV))
    scored = []

    class Counting(Classifier):
        def scores(self, rows):
            scored.append(len(rows))
            return super().scores(rows)

    stored = english.tensors()
    with_closed_ends = LearnedTokenizer.from_tensors(stored)
    del stored["closed_ends"]  # as earlier releases wrote it
    without = LearnedTokenizer.from_tensors(stored)
    for tokenizer in (with_closed_ends, without):
        tokenizer.classifiers["sentences"] = Counting(tokenizer.classifiers["sentences"].weights)
    sentences = list(TextReader(with_closed_ends).split(text))
    assert sentences == list(TextReader(without).split(text))
    assert len(sentences) < scored[0] < 0.8 * scored[1]
    assert scored[1] == sum(len(sentence.tokens()) for sentence in sentences)
