import gzip
import json
import re
import subprocess
import sys

import pytest
from commands import SAMPLE_DEV, call, refusal, status, succeeds, train_arguments
from conllu_samples import TWO_SENTENCES, tree_text, write

import nparse

GOLD = TWO_SENTENCES + tree_text([0, 1, 1], ["root", "obj", "punct"])
PREDICTED = TWO_SENTENCES + tree_text([0, 1, 2], ["root", "obl", "punct"])


def nparse_eval(*arguments, stdin=b""):
    return subprocess.run([sys.executable, "-m", "nparse", "eval", *arguments], input=stdin, capture_output=True)


def test_the_tables(tmp_path):
    result = nparse_eval(write(tmp_path, GOLD, "gold"), write(tmp_path, PREDICTED, "predicted"))
    rows = [line.split() for line in result.stdout.decode().splitlines()]
    assert (result.returncode, rows[:2]) == (0, [["UAS", "87.50"], ["LAS", "75.00"]])
    assert ["obj", "1", "0", "0", "0.00", "0.00", "0.00"] in rows


def test_json_without_punctuation_from_a_pipe(tmp_path):
    result = nparse_eval(write(tmp_path, GOLD), "-", "--json", "--no-punct", stdin=gzip.compress(PREDICTED.encode()))
    scores = json.loads(result.stdout)
    expected = {"UAS": 100, "LAS": 600 / 7, "CLAS": 80, "UPOS": 100, "UEM": 100, "LEM": 200 / 3, "words": 7}
    assert {key: scores[key] for key in expected} == pytest.approx(expected)
    assert scores["relations"][0]["relation"] == "root"


@pytest.mark.parametrize("predicted_encoding", ["latin-1", "utf-8"])
def test_predictions_may_be_utf8_when_the_gold_file_is_not(tmp_path, predicted_encoding):
    gold = write(tmp_path, GOLD.encode("latin-1"), "gold")
    predicted = write(tmp_path, PREDICTED.encode(predicted_encoding), "predicted")
    assert json.loads(nparse_eval(gold, predicted, "--json", "--encoding", "latin-1").stdout)["LAS"] == 75


@pytest.mark.parametrize(
    ("gold", "predicted", "cause"),
    [
        ("", "", "nothing to score"),
        (GOLD, TWO_SENTENCES, "gold:12: no parse"),
        (GOLD.encode("latin-1"), PREDICTED, "gold:2: byte 0xeb"),
        (tree_text([2, 0, 2]), tree_text([2, 1, 0]), "predicted:1: the heads form a cycle"),
        (tree_text([0, 7]), tree_text([0, 1]), "gold:2: the head of word 2 is 7"),
    ],
)
def test_bad_input_exits_with_one_message(tmp_path, gold, predicted, cause):
    result = nparse_eval(write(tmp_path, gold, "gold"), write(tmp_path, predicted, "predicted"))
    [message] = result.stderr.decode().splitlines()
    assert (result.returncode, result.stdout) == (2, b"")
    assert cause in message


def official_scores(gold, predicted):
    from udtools import udeval

    with open(gold, encoding="utf-8") as ours, open(predicted, encoding="utf-8") as theirs:
        scores = udeval.evaluate(udeval.load_conllu(ours, "gold", {}), udeval.load_conllu(theirs, "predicted", {}))
    return {name: 100 * score.f1 for name, score in scores.items() if name not in ("ELAS", "EULAS")}


def test_a_model_is_scored_as_the_official_scorer_scores_its_output(checkpoint, tmp_path):
    # Words run together and sentences lose their full stops, so that the tokenizer errs.
    blocks = SAMPLE_DEV.read_text().replace("\t.\t.\t", "\t;\t;\t", 9).replace("\tthe\tthe\t", "\tth e\tthe\t", 3)
    blocks = [re.sub("# text = .*\n", "", block) for block in blocks.strip().split("\n\n")]
    blocks[5] = "# newpar\n" + blocks[5]
    gold = write(tmp_path, "\n\n".join(blocks) + "\n\n", "gold.conllu")
    spaced = [
        "".join(token.form + ("" if "SpaceAfter=No" in token.misc else " ") for token in sentence.tokens())
        for sentence in nparse.read_conllu(gold)
    ]
    text = write(tmp_path, "".join(spaced[:5]) + "\n\n" + "".join(spaced[5:]), "text.txt")
    succeeds(call("parse", checkpoint, gold, "--retag", "-o", tmp_path / "gold_words"))
    succeeds(call("parse", checkpoint, text, "--format", "text", "-o", tmp_path / "raw_text"))

    scores = json.loads(succeeds(call("eval", gold, "--model", checkpoint, "--json")).stdout)
    assert scores["gold_words"]["Words"] == 100 > scores["raw_text"]["Words"] > scores["raw_text"]["Sentences"]
    for source, own in scores.items():
        expected = official_scores(gold, tmp_path / source)
        assert {name: own[name] for name in expected} == pytest.approx(expected)
    assert nparse.evaluate(gold, model=checkpoint) == scores
    rows = [line.split() for line in call("eval", gold, "--model", checkpoint).stdout.splitlines()]
    assert ["LAS", *(f"{own['LAS']:.2f}" for own in scores.values())] in rows


def test_a_run_records_its_test_scores_from_words_and_from_text(few, tmp_path):
    run = nparse.train(*train_arguments(tmp_path, few, f"data.test={few}")[1:])
    expected = nparse.evaluate(few, model=nparse.load(run.best))
    for split, source in (("test", "gold_words"), ("test_raw_text", "raw_text")):
        for name in ("LAS", "Words", "Sentences", "MLAS"):
            assert run.scores[split][name] == status(tmp_path)[split][name] == expected[source][name]


def test_a_file_without_text_is_scored_from_its_words_alone(checkpoint, tmp_path):
    result = succeeds(call("eval", write(tmp_path, tree_text([0, 1, 1])), "--model", checkpoint, "--json"))
    assert json.loads(result.stdout)["raw_text"] is None and "the sentences have no text" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give either PREDICTED"),
        ([SAMPLE_DEV, "--model", "best"], "give either PREDICTED"),
        ([SAMPLE_DEV, "--beam", "2"], "--beam is for --model"),
    ],
)
def test_a_model_and_a_parsed_file_do_not_mix(arguments, cause):
    assert cause in refusal(call("eval", SAMPLE_DEV, *arguments))
