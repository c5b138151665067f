import json
import pickle
import shutil
from itertools import count, islice, repeat

import pytest
from commands import SAMPLE_DEV, call, refusal, succeeds
from udtools import Validator

import nparse
from nparse.tokenizer.learned.running_text import running_text

TEXTS = ["The dog didn't sleep. She ate.", "", "  \n", "\ufeffGo!\n\nNow.", "Zoë’s café."]


def arcs(trees):
    return [(tree.words, tree.heads, tree.deprels, tree.lemmas, tree.offsets) for tree in trees]


@pytest.mark.parametrize(
    "options", [{}, {"workers": 2}, {"lines": True, "offsets": True}, {"confidence": True, "workers": 2}]
)
def test_each_document_is_parsed_as_it_is_alone(options, exported, monkeypatch):
    parser = nparse.load(exported)
    monkeypatch.setattr("nparse.tokenizer.reader._PART_CHARACTERS", 300)
    texts = [*TEXTS, running_text(nparse.read_conllu(SAMPLE_DEV)), ""]
    alone = {key: value for key, value in options.items() if key != "workers"}
    found = list(parser.parse_documents(texts, **options))
    assert list(map(arcs, found)) == [arcs(parser.parse_text(text, **alone)) for text in texts]


def test_ids_are_kept_and_sent_ids_are_unique(parser):
    documents = parser.parse_documents([("a b", "Go. Stop."), (7, "Go."), "Go.", ("a b", "Go."), ("x\ny", "Go.")])
    trees = [tree for own in documents for tree in own]
    assert [tree.comment("newdoc id") for tree in trees] == ["a b", None, "7", "3", "a b", '"x\\ny"']
    assert [tree.comment("sent_id") for tree in trees] == ["a_b-1", "a_b-2", "7-1", "3-1", "a_b~4-1", "x_y-1"]


def test_it_is_lazy_even_through_endless_empty_documents(parser, monkeypatch):
    monkeypatch.setattr("nparse.api.streaming.documents._MOST_WAITING_CHARACTERS", 10_000)
    assert list(islice(parser.parse_documents(repeat("")), 200)) == [[]] * 200
    found = islice(parser.parse_documents((number, "Go.") for number in count()), 200)
    assert [tree.comment("newdoc id") for [tree] in found] == list(map(str, range(200)))


def test_nbest_and_bad_documents(parser):
    [[ranked], empty] = parser.parse_documents(["The dog ate the bread.", ""], nbest=2)
    assert [tree.comment("sent_id") for tree in ranked] == ["1-1", "1-1@2"] and empty == []
    with pytest.raises(nparse.NparseError, match="index 1: the text must be a string"):
        list(parser.parse_documents(["Go.", ("id", None)]))
    with pytest.raises(nparse.NparseError, match="must be a list of texts"):
        parser.parse_documents("Go.")
    faults = []
    found = list(parser.parse_documents([3, "a " * 11_000 + "\nGo.", "Stop."], lines=True, on_invalid=faults.append))
    assert [[tree.words[0] for tree in own] for own in found] == [["Go"], ["Stop"]] and len(faults) == 2
    assert found[0][0].comment("newdoc id") == "2"


def test_a_tree_as_plain_json(parser):
    [tree] = parser.parse_text(" She didn't go.", confidence=True)
    record = json.loads(json.dumps(tree.to_dict()))
    assert record["multiword_tokens"] == [
        {"first": 2, "last": 3, "form": "didn't", "misc": None, "start": 5, "end": 11}
    ]
    assert [word["head"] for word in record["words"]] == tree.heads and record["text"] == "She didn't go."
    assert {"form": "go", "upos": "VERB", "start": 12, "confidence": tree.confidence[3]}.items() <= record["words"][
        3
    ].items()
    assert parser.parse([["_"]])[0].to_dict()["words"][0]["form"] == "_"


@pytest.fixture
def jsonl(tmp_path):
    lines = [json.dumps({"id": f"d{at}", "text": text}) for at, text in enumerate(TEXTS)]
    (tmp_path / "docs").write_text(
        "\n".join([*lines, "", '{"text": "Go.", "price": 1.10000000000000000001, "by": "a\\nb"}'])
    )
    return tmp_path / "docs"


def test_json_lines_keep_their_order_fields_and_numbers(checkpoint, parser, jsonl):
    command = ["parse", checkpoint, jsonl, "--format", "jsonl", "--output-format", "jsonl"]
    output = succeeds(call(*command)).stdout
    records = list(map(json.loads, output.splitlines()))
    assert [record["id"] for record in records] == [
        "d0",
        "d1",
        "d2",
        "d3",
        "d4",
        7,
    ] and "1.10000000000000000001" in output
    for record in records:
        expected = [tree.to_dict()["words"] for tree in parser.parse_text(record["text"])]
        assert [sentence["words"] for sentence in record["sentences"]] == expected
    assert "".join(succeeds(call(*command, "--shard", f"{at}/4")).stdout for at in range(4)) == output
    jsonl.write_text(output)
    assert "docs:1: it has a field 'sentences'" in refusal(call(*command))
    assert list(map(json.loads, succeeds(call(*command, "--retag")).stdout.splitlines()))[:5] == records[:5]


def test_json_lines_as_valid_conllu(checkpoint, jsonl, tmp_path):
    result = succeeds(call("parse", checkpoint, jsonl, "--format", "jsonl", "-o", tmp_path / "out"))
    assert "without a sentence: 2, the first of which is 'd1'" in result.stderr
    assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "out")])
    comments = '# newdoc id = 7\n# meta::price = 1.10000000000000000001\n# meta::by = "a\\nb"\n'
    assert comments in (tmp_path / "out").read_text()


@pytest.mark.parametrize(
    "line, cause",
    [
        ('{"body": "Go."', "not JSON"),
        ("[1]", "expected a JSON object"),
        ('{"key": 1}', "no field 'body'"),
        ('{"body": "Go."}', "no field 'key'"),
        ('{"key": 1, "body": null}', "must be a string"),
        ('{"key": 1.5, "body": ""}', "the id must be"),
        ('{"key": 1, "body": "\\ud800"}', "lone surrogate"),
        ('{"key": 1, "body": "a\\u0000"}', "NUL"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_is_named_or_skipped(line, cause, checkpoint, jsonl):
    jsonl.write_text(f'{{"key": "a", "body": "Go."}}\n{line}\n')
    command = ["parse", checkpoint, jsonl, "--format", "jsonl", "--text-field", "body", "--id-field", "key"]
    assert "docs:2: " in (message := refusal(call(*command))) and cause in message
    result = succeeds(call(*command, "--skip-invalid"))
    assert result.stdout.count("# newdoc id = a\n") == 1 and "Skipped 1 invalid line" in result.stderr


def test_several_files_are_documents(checkpoint, few, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"a": "Go. Stop.", "b": "", "c": "Go."}.items():
        (tmp_path / name).write_text(text)
    succeeds(call("parse", checkpoint, "a", "b", "c", "--format", "text", "-o", "out"))
    assert [tree.comment("sent_id") for tree in nparse.read_conllu("out")] == ["a-1", "a-2", "c-1"]
    output = succeeds(call("parse", checkpoint, "out", few, "b", "--output-format", "jsonl")).stdout
    found = [(record["id"], len(record["sentences"])) for record in map(json.loads, output.splitlines())]
    assert found == [("a", 2), ("c", 1), (str(few), 35), ("b", 0)]
    assert "also an input" in refusal(call("parse", checkpoint, "out", few, "-o", "out"))
    assert "also an input" in refusal(call("parse", checkpoint, "out", "--output-format", "jsonl", "-o", "out"))
    assert "gone: cannot read it" in refusal(call("parse", checkpoint, "out", "gone"))


def test_a_pickle_holds_its_model(exported, tmp_path):
    succeeds(call("ensemble", exported, exported, "-o", tmp_path / "pair"))
    for folder in (shutil.copytree(exported, tmp_path / "copy"), tmp_path / "pair"):
        parser = nparse.load(folder)
        shutil.rmtree(folder)
        assert pickle.loads(pickle.dumps(parser)).parse_text(TEXTS[0]) == parser.parse_text(TEXTS[0])
