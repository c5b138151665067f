import gzip
import json
import subprocess
import sys

import pytest
from conllu_samples import TWO_SENTENCES, tree_text, write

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
