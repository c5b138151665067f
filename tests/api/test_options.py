"""An option is declared once, and has the same name and effect in every interface."""

import inspect
import json

import pytest
import spacy
from commands import call, refusal, succeeds
from spacy.tokens import Doc

from nparse import NparseError, Parser
from nparse.cli.options import flag_of
from nparse.options import ParseOptions, TextOptions
from nparse.server.json_request import ParseRequest

OPTIONS = ParseOptions.declared() | TextOptions.declared()
WORDS = ["She", "he", "didn't", "saw", "the", "cafe\u0301", "dog", "."]
LEMMAS = [["the", "NOUN", "thee"], ["dog", "hound"]]
CASES = {
    "expand": {"expand": True},
    "nfc": {"nfc": True},
    "lemmas": {"lemmas": LEMMAS},
    "limit_tags": {"lemmas": LEMMAS, "limit_tags": True},
    "phrases": {"phrases": ["saw the", "dog ."]},
    "several": {"expand": True, "token_spans": "multiword", "phrases": ["saw the"], "ud_rules": True, "beam": 2},
}


def is_key_of_a_request(name):
    try:
        ParseRequest(json.dumps({"text": "", name: None}).encode())
    except NparseError:
        return False
    return True


def test_each_interface_has_the_options_that_no_rule_leaves_out(capsys):
    from nparse.api.spacy_component import make_component
    from nparse.cli import main

    with pytest.raises(SystemExit):
        main(["parse", "--help"])
    flags = capsys.readouterr().out.split()
    for name, option in OPTIONS.items():
        assert name in inspect.signature(Parser.parse_text).parameters and option.help in Parser.parse_text.__doc__
        assert (flag_of(name) in flags) == option.is_offered_by("command")
        assert is_key_of_a_request(name) == option.is_offered_by("server")
        assert (name in inspect.signature(make_component).parameters) == option.is_offered_by("spacy")


def flags_for(options, folder):
    for name, value in options.items():
        yield flag_of(name)
        if isinstance(value, list):
            (folder / name).write_text("\n".join(row if isinstance(row, str) else "\t".join(row) for row in value))
            yield folder / name
        elif value is not True:
            yield value


@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_an_option_has_one_effect_in_python_the_command_and_spacy(options, parser, checkpoint, tmp_path):
    [tree] = parser.parse([WORDS], **options)
    assert list(tree) != list(parser.parse([WORDS])[0])
    (tmp_path / "in").write_text(" ".join(WORDS))
    flags = ["--format", "tokens", "--output-format", "jsonl", *flags_for(options, tmp_path)]
    [written] = json.loads(succeeds(call("parse", checkpoint, tmp_path / "in", *flags)).stdout)["sentences"]
    assert written["words"] == tree.to_dict()["words"]
    nlp = spacy.blank("en")
    nlp.add_pipe("nparse", config={"checkpoint": str(checkpoint), **options})
    nlp.to_disk(tmp_path / "saved")
    doc = spacy.load(tmp_path / "saved")(Doc(nlp.vocab, WORDS, sent_starts=[True] + [False] * 7))
    for token, span in zip(doc, tree.tokens(), strict=True):
        words = tree[span.first - 1 : span.last]
        assert (token.dep_.lower(), token.pos_, token.lemma_) in [(w.deprel, w.upos, w.lemma) for w in words]


def test_spacy_takes_token_spans_retag_and_the_options_of_text(checkpoint):
    def pipeline(**config):
        nlp = spacy.blank("en")
        nlp.add_pipe("nparse", config={"checkpoint": str(checkpoint), **config})
        return nlp

    for config, is_set in (({}, False), ({"retag": True, "token_spans": "no_space"}, True)):
        nlp = pipeline(**config)
        doc = nlp(Doc(nlp.vocab, ["She", "saw", "the", "dog"], [True, False, True, False], pos=["X"] * 4))
        assert (doc[1].head == doc[2] or doc[2].head == doc[1]) == is_set == (doc[0].pos_ == "PRON")
    doc = pipeline(tokenize=True, keep=["the dog"], line_breaks="break")("She saw the dog\nand left")
    assert doc[2].text == "the dog" and len(list(doc.sents)) == 2
    for config in ({"keep": ["a"]}, {"expand": True, "tokenize": True}, {"expand": True, "entity_spans": "any"}):
        with pytest.raises(NparseError, match=next(iter(config))):
            pipeline(**config)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_value_of_the_wrong_kind_is_refused_by_the_options_name(name, parser):
    for value in (1.5, [[]] if name != "phrases" else [[1]]):
        with pytest.raises(NparseError, match=name):
            parser.parse_text("", **{name: value})


def test_an_unknown_option_is_a_type_error_and_a_misplaced_flag_is_refused(parser, checkpoint, few):
    with pytest.raises(TypeError, match="lines"):
        parser.parse([], lines=True)
    assert "--offsets needs --format text, lines or jsonl" in refusal(call("parse", checkpoint, few, "--offsets"))
