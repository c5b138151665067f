"""From text to full CoNLL-U, with one checkpoint."""

import json
import sys

import pytest
from commands import REPOSITORY, SAMPLE_DEV, call, refusal, succeeds, train, train_arguments
from conllu_samples import tree_text
from udtools import Validator
from udtools.udeval import evaluate, load_conllu_file

import nparse
from nparse.tokenizer.learned.running_text import running_text


@pytest.fixture
def parse(checkpoint, tmp_path):
    def run(text, *flags, model=checkpoint):
        (tmp_path / "input").write_text(text)
        result = call("parse", model, tmp_path / "input", *flags)
        (tmp_path / "output").write_text(result.stdout)
        return result

    return run


@pytest.mark.parametrize("flags", [[], ["--offsets"]])
def test_the_output_is_valid_and_scored_as_officially_without_spacy(flags, parse, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "spacy", None)
    succeeds(parse(running_text(nparse.read_conllu(SAMPLE_DEV)).replace(". ", ".\n\n", 2), "--format", "text", *flags))
    assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "output")])
    assert (tmp_path / "output").read_text().count("# newpar\n") == 3
    ours = json.loads(succeeds(call("eval", SAMPLE_DEV, tmp_path / "output", "--json")).stdout)
    official = evaluate(load_conllu_file(str(SAMPLE_DEV)), load_conllu_file(str(tmp_path / "output")))
    assert {name: ours[name] for name in ("Words", "Lemmas", "LAS", "MLAS")} == pytest.approx(
        {name: 100 * official[name].f1 for name in ("Words", "Lemmas", "LAS", "MLAS")}
    )
    assert ours["Words"] > 98 and ours["Lemmas"] > 90 and ours["LAS"] > 60


def test_lines_give_one_tree_each_and_keep_their_numbers(parse, tmp_path):
    succeeds(parse("It rains. We stay.\n\n\nNo end\nGo!", "--format", "lines", "--shard", "0/1"))
    trees = list(nparse.read_conllu(tmp_path / "output"))
    assert [(tree.comment("sent_id"), len(tree)) for tree in trees] == [("1", 6), ("4", 2), ("5", 2)]
    assert "--offsets needs" in refusal(parse("a", "--format", "tokens", "--offsets"))


def test_offsets_point_into_the_text(parser):
    text = "  The dog\tate.\r\n\r\nShe  sleeps."
    trees = parser.parse_text(text)
    assert [text[start:end] for tree in trees for start, end in tree.offsets] == [w for t in trees for w in t.words]


def test_a_language_or_an_old_checkpoint_means_spacys_rules(parse):
    old = REPOSITORY / "tests/compatibility/format_1/checkpoints/bottom_up"
    assert "1-2\tDon't" in succeeds(parse("Don't go.", "--format", "text")).stdout
    for result in (
        parse("Don't go.", "--format", "text", "--lang", "en"),
        parse("Don't go.", "--format", "text", model=old),
    ):
        assert succeeds(result).stdout.startswith("# sent_id = 1\n# text = Don't go.\n1\tDo\t")


def test_lemmas_fill_empty_cells_and_a_dictionary_overrides_the_model(parse, tmp_path):
    words = [("She", "_"), ("bought", "_"), ("Zebras", "_"), ("and", "given"), ("tapirs", "_"), ("today", "_")]
    text = "".join(f"{n}\t{word}\t{lemma}" + "\t_" * 7 + "\n" for n, (word, lemma) in enumerate(words, 1))
    (tmp_path / "lemmas").write_text("zebras\tEquus\nand\tor\ntoday\tINTJ\tnever\nbought\tVERB\tpurchase\n")

    def lemmas(*flags):
        succeeds(parse(text, *flags))
        return next(nparse.read_conllu(tmp_path / "output")).lemmas

    assert lemmas("--retag")[:2] + lemmas("--retag")[3:] == ["she", "buy", "and", "tapir", "today"]
    assert lemmas("--lemmas", tmp_path / "lemmas") == ["she", "purchase", "Equus", "given", "tapir", "today"]
    (tmp_path / "lemmas").write_text("a\tb\nc d\n")
    assert "lemmas:2: expected FORM" in refusal(parse(text, "--lemmas", tmp_path / "lemmas"))


def test_a_treebank_without_lemmas_or_text_trains_the_rest_and_says_so(few, tmp_path):
    (tmp_path / "data").write_text(tree_text([2, 0]) * 3)
    log = succeeds(call(*train_arguments(tmp_path / "bare", tmp_path / "data"))).stderr
    assert "has no lemmas" in log and "no tokenizer is learnt" in log
    assert nparse.load(tmp_path / "bare/best").parse([["w1"]])[0].lemmas == ["_"]
    # Fine-tuning adds both, and keeps them when the next data has neither.
    tuned = train(tmp_path / "tuned", few, f"model.init={tmp_path / 'bare/best'}") / "last"
    again = train(tmp_path / "again", tmp_path / "data", f"model.init={tuned}") / "last"
    [tree] = nparse.load(again).parse_text("She sleeps.")
    assert tree.lemmas[0] == "she" and tree.to_conllu().startswith("# newpar")
