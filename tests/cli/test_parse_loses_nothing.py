"""What a user's file has, a parse keeps: corrections, documents, and the other fields of JSON Lines."""

import csv
import io
import json
import re

import pytest
from commands import SAMPLE_DEV, call, refusal, succeeds, train_arguments
from udtools import Validator

import nparse


def sentence(*comments, heads="230", misc="___", deps="___"):
    """Of three words. One without a head has no relation."""
    rows = [
        f"{at + 1}\t{form}\t_\tX\t_\t_\t{heads[at]}\t{'_' if heads[at] == '_' else 'dep'}\t{deps[at]}\t{misc[at]}\n"
        for at, form in enumerate(["The", "dog", "slept"])
    ]
    return "".join(f"# {comment}\n" for comment in comments) + "".join(rows) + "\n"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "file"


@pytest.fixture
def parse(checkpoint, file):
    def run(content, *flags):
        file.write_text(content)
        return call("parse", checkpoint, file, *flags)

    return run


MARKED = sentence(heads="330", misc=["Checked=Yes", "_", "_"])
PARTIAL = sentence(heads="3__")


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (sentence(), ["--checked"], "no word has Checked=Yes"),
        (sentence() + MARKED, [], "file:5: this word has Checked=Yes"),
        (MARKED.replace("Yes", "Arc"), [], "has Checked=Arc"),
        (MARKED.replace("Checked", "checked"), [], "not 'checked=Yes'"),
        (MARKED, ["--constrained", "--retag"], "Add --checked"),
        (PARTIAL, [], "Add --constrained"),
        (MARKED + PARTIAL, ["--checked", "--skip-invalid"], "Mark it with"),
    ],
)
def test_a_parse_in_place_that_would_lose_work_is_refused(content, flags, cause, parse, file):
    assert cause in refusal(parse(content, *flags, "-o", file)) and file.read_text() == content
    succeeds(parse(content, *flags, "-o", file.with_name("other")))


@pytest.mark.parametrize(
    ("content", "flag"), [(MARKED, "--checked"), (MARKED, "--constrained"), (PARTIAL, "--constrained")]
)
def test_a_parse_in_place_that_keeps_the_work_is_done(content, flag, parse, file):
    succeeds(parse(content, flag, "-o", file))
    [tree] = nparse.read_conllu(file)
    assert tree.heads[0] == 3 and None not in tree.heads and tree[1].lemma == "dog"


def test_marks_that_a_parse_ignores_earn_one_warning(parse):
    result = succeeds(parse(sentence() + MARKED * 2))
    assert result.stderr.count("marked as checked") == 1 and result.stdout.count("\n\n") == 3
    assert "marked as checked" not in parse(MARKED, "--checked").stderr


def test_retagging_keeps_the_deps_of_checked_words_only(parse):
    empty_node = "3.1\tran\t_\t_\t_\t_\t_\t_\t0:root\t_\n\n"
    deps = ["3.1:det", "3:nsubj", "0:root"]
    marks = (["Checked=Yes", "Checked=Arc", "_"], "___")
    content = "".join(sentence(misc=misc, deps=deps)[:-1] + empty_node for misc in marks)
    checked, unchecked = nparse.read_conllu(io.StringIO(succeeds(parse(content, "--checked", "--retag")).stdout))
    assert [word.deps for word in checked] == ["3.1:det", "_", "_"] and "3.1\tran" in str(checked)
    assert not unchecked.has_enhanced_graph() and "3.1" not in str(unchecked)


def test_a_phrase_gives_way_to_a_span_comment_with_checked(parse, tmp_path):
    (tmp_path / "phrases").write_text("dog slept\n")
    content = sentence("spans = 1-2")
    assert (
        succeeds(parse(content, "--checked", "--phrases", tmp_path / "phrases")).stdout
        == parse(content, "--checked").stdout
    )


@pytest.mark.parametrize(
    ("broken", "flags"),
    [
        (sentence().replace("2\tdog", "7\tdog"), []),
        ("\n" + sentence().replace("\t_\n", "\n"), []),
        (sentence("spans = x"), ["--constrained"]),
        (sentence(heads="210"), ["--constrained", "--nbest", 1]),
        (sentence(heads="210"), ["--constrained", "--workers", 2]),
    ],
    ids=["ids", "loose_comments", "span", "cycle", "workers"],
)
def test_the_openings_of_a_skipped_sentence_pass_to_the_next(broken, flags, parse):
    content = sentence("newdoc id = a") + "# newdoc id = b\n# meta::by = Ann\n# newpar\n# sent_id = gone\n" + broken
    content += broken + sentence() + "# newpar id = empty\n" + broken + sentence("newpar id = own")
    content += "# newdoc id = empty\n# newpar\n" + broken + sentence("newdoc id = c")
    trees = succeeds(parse(content, "--skip-invalid", *flags)).stdout.split("\n\n")[:-1]
    assert [re.findall("# (?!rank|score)(.*)", tree) for tree in trees] == [
        ["newdoc id = a"],
        ["newdoc id = b", "meta::by = Ann", "newpar"],
        ["newpar id = own"],
        ["newdoc id = c"],
    ]


def test_a_skipped_document_does_not_open_the_next_file(parse, file):
    other = file.with_name("other")
    other.write_text(sentence())
    output = succeeds(parse(sentence("newdoc id = a", heads="210"), other, "--constrained", "--skip-invalid")).stdout
    assert re.findall("# .*", output) == [f"# newdoc id = {other}"]


@pytest.mark.parametrize("second", [sentence("sent_id = 2"), "\ufeff" + sentence("sent_id = 2"), sentence()])
def test_joined_files_are_refused_or_both_read(second, parse):
    joined = sentence("sent_id = 1")[:-1] + second
    assert "file:5" in refusal(parse(joined))
    result = succeeds(parse(joined, "--skip-invalid"))
    assert result.stdout == parse(sentence("sent_id = 1") + second.lstrip("\ufeff")).stdout
    assert "file:5: the blank line" in result.stderr and "Skipped 0" in result.stderr
    assert "Skipped 2" in parse(joined.replace("2\tdog\t_", "2\tdog"), "--skip-invalid").stderr


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("has_comments", [True, False])
def test_conllu_from_a_spreadsheet_is_read_as_the_clean_file(quoting, has_comments):
    clean = sentence('text = " dog, slept').replace("The", '"').replace("slept\t", '"a"\t') + SAMPLE_DEV.read_text()
    if not has_comments:
        clean = re.sub("(?m)^#.*\n", "", clean)
    saved = io.StringIO()
    for line in clean.splitlines():
        cells = line.split("\t") if line else []
        csv.writer(saved, delimiter="\t", quoting=quoting, lineterminator="").writerows([cells] if cells else [])
        saved.write("\t" * (10 - max(len(cells), 1)) + "\r\n")
    assert "".join(map(str, nparse.read_conllu(io.StringIO(saved.getvalue())))) == clean
    assert "".join(map(str, nparse.read_conllu(io.StringIO(clean)))) == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [(sentence().replace("\t", ";"), "commas or semicolons"), (sentence().replace("1\t", "02-Jan\t"), "date")],
)
def test_what_a_spreadsheet_has_spoilt_is_named(content, cause, parse):
    assert cause in refusal(parse(content))


def test_head_0_for_words_without_annotation_is_named(parse, file, tmp_path):
    content = sentence(heads="030").replace("0\tdep", "0\t_", 1)
    messages = [refusal(parse(content, "--constrained")), refusal(call(*train_arguments(tmp_path / "run", file)))]
    assert all("file:1: word 1 has HEAD 0 and no DEPREL" in message and "write _" in message for message in messages)


JSONL = ["--format", "jsonl", "--output-format", "jsonl"]


def test_other_fields_keep_their_text_when_parsed_again(parse):
    fields = '"big": 1e400,"text" : "Zo\\u00eb é.","long":[0.1234567890123456789012, {"sentences":"}"}]'
    first = succeeds(parse(f"{{{fields}}}", *JSONL)).stdout
    assert first.startswith(f'{{"id":1,{fields},"sentences":[') and parse(first, *JSONL, "--retag").stdout == first
    comments = '# meta::big = 1e400\n# meta::long = [0.1234567890123456789012, {"sentences":"}"}]\n'
    assert comments in succeeds(parse(f"{{{fields}}}", "--format", "jsonl")).stdout


def test_ids_as_pandas_writes_them(parse, parser):
    content = "".join(f'{{"id": {value}, "text": "Go."}}\n' for value in ("7.0", "null", "NaN"))
    assert re.findall("newdoc id = (.*)", succeeds(parse(content, "--format", "jsonl")).stdout) == ["7", "2", "3"]
    assert [json.loads(line)["id"] for line in succeeds(parse(content, *JSONL)).stdout.splitlines()] == [7, 2, 3]
    documents = parser.parse_documents([(7.0, "Go."), (None, "Go.")])
    assert [tree.comment("newdoc id") for [tree] in documents] == ["7", "2"]


@pytest.mark.parametrize(
    ("value", "indent", "cause"),
    [
        ([{"text": "Go."}], None, "JSON array"),
        ([{"text": "Go."}], 2, "JSON array"),
        ({"text": "Go."}, 2, "several lines"),
    ],
)
def test_plain_json_is_told_from_json_lines(value, indent, cause, parse):
    assert cause in refusal(parse(json.dumps(value, indent=indent), *JSONL, "--skip-invalid"))


def test_documents_with_offsets_are_valid(parse, file, tmp_path):
    content = "".join(json.dumps({"text": text}) + "\n" for text in ("Go.", "She didn't", "Stop."))
    for flags in (["--format", "jsonl"], [file, "--format", "lines"]):
        succeeds(parse(content if "jsonl" in flags else "Go.", *flags, "--offsets", "-o", tmp_path / "out"))
        assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "out")]).passed()


@pytest.mark.parametrize(
    ("good", "bad", "flags"),
    [
        ('{"text": "Go."}\n', "{]\n", JSONL),
        (sentence(), "1\tx\n\n", []),
        (sentence("newdoc"), "1\tx\n\n", ["--output-format", "jsonl"]),
    ],
    ids=["jsonl", "sentences", "documents"],
)
def test_each_shard_counts_its_own_skipped(good, bad, flags, parse):
    content = bad + good + bad + good + bad * 3 + good + bad * 4
    results = [succeeds(parse(content, *flags, "--skip-invalid", "--shard", f"{at}/3")) for at in range(3)]
    assert [re.findall(r"Skipped (\d+)", result.stderr) for result in results] == [["2"], ["3"], ["4"]]
