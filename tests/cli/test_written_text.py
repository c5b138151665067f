"""Text as people write it: typography, case, spacing, line breaks, and the user's controls."""

import random
import unicodedata
from types import SimpleNamespace

import pytest
from commands import REPOSITORY, SAMPLE_DEV, call, refusal, succeeds, train, weights
from udtools import Validator

import nparse
from nparse.data.typography import fold
from nparse.tokenizer.learned.running_text import running_text
from nparse.training.data.variation import Variation, variation_share


@pytest.fixture
def parse(checkpoint, tmp_path):
    def run(text, *flags, model=checkpoint):
        (tmp_path / "input").write_text(text)
        (tmp_path / "output").write_text(succeeds(call("parse", model, tmp_path / "input", *flags)).stdout)
        return list(nparse.read_conllu(tmp_path / "output"))

    return run


def analyses(trees):
    return [(list(map(fold, tree.words)), tree.heads, tree.deprels, tree.upos, tree.lemmas) for tree in trees]


def write_treebank(path, sentences):
    """A word is "form/lemma/UPOS[/deprel]", and a multiword token a tuple of its form and its words."""
    lines = []
    for tokens in sentences:
        count = 0
        lines.append("# text = " + " ".join((t if isinstance(t, str) else t[0]).split("/")[0] for t in tokens))
        for form, *words in (token if isinstance(token, tuple) else (token, token) for token in tokens):
            if words[1:]:
                lines.append(f"{count + 1}-{count + len(words)}\t{form}" + "\t_" * 8)
            for word in words:
                count, (form, lemma, tag, *label) = count + 1, word.split("/")
                arc = "0\troot" if count == 1 else f"{count - 1}\t{label[0] if label else 'dep'}"
                lines.append(f"{count}\t{form}\t{lemma}\t{tag}\t_\t_\t{arc}\t_\t_")
        lines.append("")
    path.write_text("\n".join(lines) + "\n")
    return path


RESPELLINGS = {
    "quotes": lambda text: text.replace("'", "’").replace('"', "“"),
    "soft hyphens": lambda text: text.replace("er", "e\u00adr").replace("in", "i\u00adn"),
    "invisible marks": lambda text: text.replace(" t", " \u200bt").replace("s ", "s\u200e ").replace(". ", ". \ufeff "),
    "spaces": lambda text: text.replace(" a", "\u00a0a").replace(" t", "\u2009t"),
    "full width": lambda text: text.replace("?", "？").replace(",", "，").replace("1", "１"),
}


@pytest.mark.parametrize("kind", RESPELLINGS)
def test_typography_changes_no_analysis_and_the_output_keeps_it(kind, parser):
    gold = list(nparse.read_conllu(SAMPLE_DEV))
    text, respell = running_text(gold), RESPELLINGS[kind]
    assert respell(text) != text
    trees = parser.parse_text(respell(text))
    assert analyses(trees) == analyses(parser.parse_text(text))
    forms = [(token.form, tree.offsets[token.first - 1]) for tree in trees for token in tree.tokens()]
    assert all(form == respell(text)[start:end] for form, (start, end) in forms)
    words = [sentence.words for sentence in gold]
    assert analyses(parser.parse([list(map(respell, each)) for each in words])) == analyses(parser.parse(words))


def test_a_sentence_in_capitals_is_parsed_as_in_lower_case(parser):
    words = [sentence.words for sentence in nparse.read_conllu(SAMPLE_DEV)]
    upper, lower = (parser.parse([list(map(case, each)) for each in words]) for case in (str.upper, str.lower))
    assert [(tree.heads, tree.upos) for tree in upper] == [(tree.heads, tree.upos) for tree in lower]


def test_the_words_of_a_token_keep_its_apostrophe(parser):
    assert parser.parse_text("She didn’t sleep.")[0].words == ["She", "did", "n’t", "sleep", "."]


def test_a_joiner_that_a_script_needs_is_not_folded():
    assert fold("می\u200cروم") == "می\u200cروم" and fold("Auf\u200clage") == "Auflage"


def test_a_released_checkpoint_keeps_its_features():
    [folder, *_] = sorted((REPOSITORY / "tests/compatibility/format_2/checkpoints").iterdir())
    assert not nparse.load(folder)._model.vocabulary.folds


def test_decomposed_accents_get_a_warning_and_a_flag(checkpoint, parse, tmp_path):
    text = unicodedata.normalize("NFD", "Zoë sees the café.")
    assert parse(text, "--format", "text")[0].words[0] == text[:4]
    assert "--nfc composes them" in call("parse", checkpoint, tmp_path / "input", "--format", "text").stderr
    assert parse(text, "--format", "text", "--nfc")[0].words[0] == "Zoë"
    assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "output")])


def test_a_line_break_can_end_a_sentence_while_lines_are_still_split(parse, parser):
    text = "The plan\nShe sleeps. The dog ate.\n\nGo"
    trees = parse(text, "--format", "text", "--line-breaks", "break")
    assert [tree.comment("text") for tree in trees] == ["The plan", "She sleeps.", "The dog ate.", "Go"]
    assert ["# newpar" in tree.to_conllu() for tree in trees] == [True, False, False, True]
    assert analyses(parser.parse_text(text, line_breaks="break")) == analyses(trees)
    assert parser.parse_text("The dog\nate.")[0].words == ["The", "dog", "ate", "."]


def test_a_wrapped_chinese_line_is_read_as_without_its_break(parser):
    assert analyses(parser.parse_text("我们在大\n学学习历\n史。")) == analyses(
        parser.parse_text("我们在大学学习历史。")
    )


@pytest.mark.parametrize("flags", [[], ["--lang", "en"]])
def test_listed_tokens_stay_whole(flags, parse, tmp_path):
    (tmp_path / "keep").write_text("approx.\nC++\n")
    [tree] = parse("The valve holds approx. 40 bar in C++.", "--format", "text", "--keep", tmp_path / "keep", *flags)
    assert tree.words == ["The", "valve", "holds", "approx.", "40", "bar", "in", "C++", "."]


def test_tokens_can_be_expanded(parse, parser):
    [tree] = parse("She didn't sleep .\n", "--format", "tokens", "--expand")
    assert tree.words == ["She", "did", "n't", "sleep", "."] and "2-3\tdidn't\t" in tree.to_conllu()
    assert parser.parse([["She", "didn't", "sleep", "."]], expand=True)[0].words == tree.words


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--expand"], "--format tokens"),
        (["--keep", "x"], "--format text"),
        (["--format", "lines", "--line-breaks", "break"], "--format text"),
        (["--limit-tags"], "needs a dictionary"),
    ],
)
def test_a_control_without_effect_is_refused(flags, cause, checkpoint):
    assert cause in refusal(call("parse", checkpoint, SAMPLE_DEV, *flags))


def test_a_dictionary_can_limit_tags(parser):
    words, lemmas = [["The", "dog", "sleeps", "."]], {("sleeps", "NOUN"): "nap"}
    assert parser.parse(words, lemmas=lemmas)[0][2].upos == "VERB"
    assert parser.parse(words, lemmas=lemmas, limit_tags=True)[0][2][2:4] == ("nap", "NOUN")


def test_an_address_is_its_own_lemma(parser):
    words = ["See", "https://example.org/Documents/Cards", "or", "Ann.Rivers@Example.org"]
    assert parser.parse([words])[0].lemmas[1::2] == words[1::2]


def test_lemmas_follow_the_tag_and_the_casing_and_never_come_from_other_parts(tmp_path, parse):
    sentences = [
        *[["I/I/PRON", "felt/feel/VERB"]] * 9,
        ["the/the/DET", "belt/belt/NOUN", "melt/melt/NOUN"],
        *[["mello/melodramatic/ADJ", "dramatic/_/X/goeswith", "mellow/melodramatic/ADJ", "dramatic/_/X/goeswith"]] * 5,
        ["İnsan/insan/NOUN", "İş/iş/NOUN", "Işık/ışık/NOUN", "Isı/ısı/NOUN", "big/big/ADJ", "red/red/ADJ"],
        ["νόμος/νόμος/NOUN"],
    ]
    model = train(tmp_path / "run", write_treebank(tmp_path / "data", sentences)) / "last"
    given = {"felt": "NOUN", "mellow": "ADJ", "İlaç": "NOUN", "Irmak": "NOUN", "ΝΟΜΟΣ": "NOUN"}
    text = "".join(f"1\t{form}\t_\t{tag}" + "\t_" * 6 + "\n\n" for form, tag in [*given.items(), ("felt", "VERB")])
    assert [tree.lemmas[0] for tree in parse(text, model=model)] == ["felt", "mellow", "ilaç", "ırmak", "νόμος", "feel"]


def test_the_tokenizer_and_the_lemmas_follow_the_treebank(tmp_path):
    french = [["parle/parler/VERB", ("du", "de/de/ADP", "le/le/DET"), "hat/hat/VERB", "././PUNCT"]] * 30
    german = [["kommst/kommen/VERB", "du/du/PRON", "hat/haben/VERB", "././PUNCT"]] * 30
    files = [write_treebank(tmp_path / f"{name}.conllu", own) for name, own in (("fr", french), ("de", german))]
    run = train(tmp_path / "run", f"[{files[0]},{files[1]}]", "data.treebank_embeddings=true")
    parser = nparse.load(run / "last")
    lemmas = {name: parser.parse_text("du hat .", treebank=name)[0].lemmas for name in ("fr", "de")}
    assert lemmas == {"fr": ["de", "le", "hat", "."], "de": ["du", "haben", "."]}


def test_a_tokenized_treebank_also_teaches_ordinary_spacing(tmp_path):
    chance = random.Random(1)
    words = [f"{word}/{word}/X" for word in ("thích", "đọc", "sách", "mưa", "rất", "to")]
    sentences = [["Tôi/tôi/X", *chance.choices(words, k=3), "././PUNCT"] for _ in range(100)]
    parser = nparse.load(train(tmp_path / "run", write_treebank(tmp_path / "data", sentences)) / "last")
    found = [tree.words for tree in parser.parse_text("Tôi thích đọc sách. Tôi mưa rất to.")]
    assert found == [["Tôi", "thích", "đọc", "sách", "."], ["Tôi", "mưa", "rất", "to", "."]]


@pytest.mark.parametrize(
    ("given", "kind", "words", "share"),
    [
        (None, "fast", 99_000, 0.1),
        (None, "fast", 100_000, 0.2),
        (None, "frozen", 100_000, 0.1),
        (0, "fast", 100_000, 0),
    ],
)
def test_a_large_treebank_is_varied_more(given, kind, words, share):
    config = SimpleNamespace(data=SimpleNamespace(variation=given), encoder=SimpleNamespace(kind=kind))
    assert variation_share(config, [nparse.Sentence(["a"] * 1000)] * (words // 1000)) == share


def test_variation_is_seeded_and_can_be_turned_off(few, tmp_path):
    sentences = list(nparse.read_conllu(few))
    one, same, other = (Variation(sentences, 0.5, seed, False).variants(1) for seed in (1, 1, 2))
    assert one == same != other
    kinds = {"cut" if len(v) < len(sentences[at]) else " ".join(v.words).islower() for at, v in one.items()}
    assert kinds == {"cut", True} and all(v.heads == sentences[at].heads[: len(v)] for at, v in one.items())
    assert not Variation(sentences, 0, 1, False).variants(1)
    assert weights(train(tmp_path / "on", few)) != weights(train(tmp_path / "off", few, "data.variation=0"))
