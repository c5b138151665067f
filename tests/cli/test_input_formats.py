"""A file in another format than the one asked for is noticed, and no flag is ignored in silence."""

import io
import re

import pytest
from commands import REPOSITORY, SAMPLE_DEV, call, refusal, succeeds, train, train_arguments
from udtools import Validator

import nparse
from nparse.data.formats import guess_format
from nparse.tokenizer import reader

PROSE = "The dog didn't sleep, and the cat ran. They were imposters.\n"
ROWS = "1\tdogs\tdog\tNOUN\t_\t_\t2\tnsubj\t_\t{}\n2\tbark\tbark\tVERB\t_\t_\t0\troot\t_\t{}\n\n"
WITHOUT_LEMMAS = REPOSITORY / "tests/compatibility/format_2/checkpoints/student"


def written(folder, text, name="input"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (PROSE, "text"),
        ("我们在大学学习历史。他们也在这里学习，我们每天都见面，一起吃饭。\n", "text"),
        ("Mr. Smith met Prof. Jones , see www.example.org/a.b .\nThe end .\n", "tokens"),
        ("no punctuation at all\n", "tokens"),
        ("1\tone\t2\ttwo\n", "tokens"),
        ("", "tokens"),
        ("# a comment\n" + ROWS.format("_", "_"), "conllu"),
        ("# global.columns = FORM\ndogs\n", "conllu"),
        ("The\tDET\ndog\tNOUN\nbarks\tVERB\n\n" * 10, "columns"),
    ],
)
def test_what_a_sample_is_taken_for(sample, expected):
    assert guess_format(sample) == expected


@pytest.mark.parametrize("flags", ["--format text", "--format lines", "--format tokens", f"--phrases {SAMPLE_DEV}"])
def test_conllu_is_not_read_as_something_else(flags, checkpoint):
    assert f"{SAMPLE_DEV}: this is CoNLL-U" in refusal(call("parse", checkpoint, SAMPLE_DEV, *flags.split()))


@pytest.mark.parametrize(
    ("text", "flags", "warning"),
    [
        (PROSE, "--format tokens", "seems to be text"),
        ("dogs bark\n", "--format tokens --constrained", "--constrained has no effect"),
        ("dogs bark\n", "--format text --constrained", "--constrained has no effect"),
        ("dogs bark\n", "--format tokens --token-spans multiword", "--token-spans has no effect"),
        (ROWS.format("_", "_"), "--lemmas {}", "the dictionary needs --retag"),
    ],
)
def test_warnings(text, flags, warning, checkpoint, tmp_path):
    flags = flags.format(written(tmp_path, "dogs\thound\n", "lemmas")).split()
    assert warning in succeeds(call("parse", checkpoint, written(tmp_path, text), *flags)).stderr


def test_a_folder_without_runs_is_named(checkpoint, tmp_path):
    assert f"{tmp_path}: no runs" in succeeds(call("compare", checkpoint.parent, tmp_path)).stderr
    assert "no runs" not in succeeds(call("compare", checkpoint.parent, checkpoint.parent)).stderr


def test_retagging_applies_the_dictionary_also_without_a_lemmatizer():
    gold = nparse.read_conllu(io.StringIO(ROWS.format("_", "_")))
    [tree] = nparse.load(WITHOUT_LEMMAS).parse(gold, retag=True, lemmas={"dogs": "hound"})
    assert tree.lemmas == ["hound", "bark"]


@pytest.mark.parametrize(
    ("text", "words"), [(PROSE, ["were", "imposters", "."]), (ROWS.format("_", "_"), ["dogs", "bark"])]
)
def test_raw_text_is_read_as_what_it_is(text, words, checkpoint, few, tmp_path):
    taught = [f"model.teacher={checkpoint}", f"data.raw={written(tmp_path, text)}", "trainer.epochs=1"]
    *_, last = nparse.read_conllu(train(tmp_path / "run", few, *taught) / "raw.conllu")
    assert last.words[-3:] == words


def test_a_teacher_that_reads_tags_needs_them(few, tmp_path):
    taught = [
        f"model.teacher={REPOSITORY / 'tests/compatibility/format_1/checkpoints/arc_standard'}",
        "trainer.epochs=1",
    ]
    result = call(*train_arguments(tmp_path / "run", few, *taught, f"data.raw={written(tmp_path, 'dogs bark')}"))
    assert "input:1 (sent_id 1): it has no tags, but the teacher reads them" in refusal(result)
    train(tmp_path / "run", few, *taught, f"data.raw={written(tmp_path, ROWS.format('_', '_'))}")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_new_tree_carries_nothing_of_an_earlier_one(workers, checkpoint, tmp_path):
    old = "# rank = 1\n# score = -0.125000\n# mine = 1\n" + ROWS.format("Confidence=0.99", "A=b|Confidence=0.50")
    source = written(tmp_path, old + "# score = 5 stars\n" + ROWS.format("_", "_"))
    output = succeeds(call("parse", checkpoint, source, "--workers", workers)).stdout
    assert re.findall("#.*", output) == ["# mine = 1", "# score = 5 stars"]
    assert next(nparse.read_conllu(io.StringIO(output))).misc == ["_", "A=b"]
    assert "Confidence=0.99" in call("parse", checkpoint, source, "--constrained").stdout


def test_an_nbest_list_is_valid_conllu_and_scores_as_before(checkpoint, tmp_path):
    header = "# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC\n# newdoc id = d\n# newpar\n"
    gold = written(tmp_path, header + re.sub("# new(doc|par).*\n", "", SAMPLE_DEV.read_text()))
    succeeds(call("parse", checkpoint, gold, "--nbest", 2, "-o", tmp_path / "ranked"))
    assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "ranked")])
    earlier = written(tmp_path, (tmp_path / "ranked").read_text().replace("@2\n", "\n"), "earlier")
    scores = nparse.evaluate(gold, tmp_path / "ranked")
    assert scores == nparse.evaluate(gold, earlier) and scores["oracle_LAS"] > scores["LAS"]


@pytest.mark.parametrize("limit", ["MAX_SENTENCE_LINES", "MAX_LINE_CHARACTERS"])
def test_a_line_that_is_too_long_is_skipped(limit, checkpoint, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, limit, 40)
    monkeypatch.setattr(reader, "_PART_CHARACTERS", 30)
    source = written(tmp_path, "Dogs bark.\n\n" + "word " * 300 + "\nCats sleep.\n")
    result = succeeds(call("parse", checkpoint, source, "--format", "lines", "--skip-invalid"))
    assert re.findall("# (?:sent_id|text) = (.*)", result.stdout) == ["1", "Dogs bark.", "4", "Cats sleep."]
    assert f"Skipping {source}:3: " in result.stderr and "Skipped 1 invalid sentence." in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "# global.columns = FORM UPOS NE\n# text = #tag me #\n#tag\t_\tB\nme\t_\tO\n#\t_\tO\n\n",
        "# global.columns = FORM\n# text = #tag me #\n#tag\nme\n#\n\n",
        "# global.columns = FORM ID\n#tag\t1\nme\t2\n#\t3\n\n",
    ],
)
def test_conllu_plus_needs_no_id_in_front(text, parser):
    [sentence] = nparse.read_conllu(io.StringIO(text))
    assert sentence.words == ["#tag", "me", "#"] and sentence.to_conllu() == text
    [tree] = parser.parse([sentence])
    assert next(nparse.read_conllu(io.StringIO(str(tree)))).heads == tree.heads


def test_open_files_are_read_like_paths():
    expected = list(nparse.read_conllu(SAMPLE_DEV))
    with open(SAMPLE_DEV, encoding="utf-8") as text, open(SAMPLE_DEV, "rb", buffering=0) as unbuffered:
        for source in (text, unbuffered, io.BytesIO(SAMPLE_DEV.read_text().encode("utf-16"))):
            assert list(nparse.read_conllu(source)) == expected and not source.closed
    assert nparse.evaluate(io.StringIO(SAMPLE_DEV.read_text()), expected)["LAS"] == 100
    with pytest.raises(nparse.NparseError, match="<stream>:2: "):
        list(nparse.read_conllu(io.StringIO("# a comment\n1\tbroken\n")))


def test_a_tree_prints_as_its_conllu(parser):
    [tree] = parser.parse_text("I didn't.")
    assert str(tree) == tree.to_conllu() and "2-3\tdidn't" in str(tree)
