import gzip
import json
import subprocess
import time
import unicodedata

import pytest
from commands import COMMAND, SAMPLE_DEV, SAMPLE_TRAIN, call, nparse, refusal, succeeds
from conllu_samples import TWO_SENTENCES, row, tree_text
from udtools import Validator
from udtools.udeval import evaluate, load_conllu_file


@pytest.fixture
def parse(checkpoint, tmp_path):
    def run(content, *flags):
        (tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return call("parse", checkpoint, tmp_path / "input", *flags)

    return run


def column(text, index):
    return [line.split("\t")[index] for line in text.split("\n") if line.split("\t")[0].isdigit()]


def without_columns(text, indices):
    rows = [line.split("\t") for line in text.split("\n")]
    return "\n".join("\t".join("_" if r[0].isdigit() and i in indices else c for i, c in enumerate(r)) for r in rows)


def test_end_to_end_with_the_official_scorer(checkpoint, tmp_path):
    blank = without_columns(SAMPLE_DEV.read_text(), (3, 4, 5, 6, 7))
    (tmp_path / "out").write_text(succeeds(nparse("parse", checkpoint, stdin=blank)).stdout)
    ours = json.loads(succeeds(nparse("eval", SAMPLE_DEV, tmp_path / "out", "--json")).stdout)
    official = evaluate(load_conllu_file(str(SAMPLE_DEV)), load_conllu_file(str(tmp_path / "out")))
    for name in ("UAS", "LAS", "CLAS", "UPOS"):
        assert ours[name] == pytest.approx(100 * official[name].f1, abs=0.01)
    assert ours["LAS"] > 60


def test_only_predicted_columns_change(parse):
    odd_words = ["#", "_", "10 000", "a  b", "a\u2028b", "a\x85b"]
    text = "# no equals sign\n" + row("0.1") + "".join(row(i, w, misc="A=b=c|A=d") for i, w in enumerate(odd_words, 1))
    text += "\n" + TWO_SENTENCES
    output = succeeds(parse(text)).stdout
    assert without_columns(output, range(2, 8)) == without_columns(text, range(2, 8))
    assert column(output, 3)[6:] == column(text, 3)[6:] and "_" not in column(output, 3) + column(output, 6)


def test_gold_columns_and_span_comments_do_not_reach_the_tree(parse):
    gold = SAMPLE_DEV.read_text().replace("# text", "# spans = 1-2:none\n# text")
    blank = without_columns(SAMPLE_DEV.read_text(), (2, 3, 4, 5, 6, 7))
    assert column(parse(gold).stdout, 6) == column(parse(blank).stdout, 6)


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        (lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(), []),
        (lambda text: text.encode("utf-16"), []),
        (lambda text: text.replace("\n\n", "\n \n\n").rstrip(), []),
        (lambda text: gzip.compress(text.encode()), []),
        (lambda text: text.encode("latin-1"), ["--encoding", "latin-1"]),
    ],
)
@pytest.mark.parametrize(
    ("kind", "text"),
    [("conllu", TWO_SENTENCES), ("tokens", "Zoë sings\n\nthe café\n"), ("text", "Zoë sings.\n\nHi!\n")],
)
def test_saved_variants_give_the_clean_result(change, flags, kind, text, parse):
    assert succeeds(parse(change(text), "--format", kind, *flags)).stdout == parse(text, "--format", kind).stdout != ""


def test_decomposed_accents_parse_alike_and_come_back_unchanged(parse):
    decomposed = unicodedata.normalize("NFD", TWO_SENTENCES)
    output = parse(decomposed, "--nbest", 1).stdout
    assert unicodedata.normalize("NFC", output) == parse(TWO_SENTENCES, "--nbest", 1).stdout
    assert column(output, 1) == column(decomposed, 1)


@pytest.mark.parametrize("text", ["", "# only a comment\n"])
def test_no_sentences(text, parse):
    assert succeeds(parse(text)).stdout == ""


@pytest.mark.parametrize(
    ("content", "flags", "named"),
    [
        (TWO_SENTENCES.encode("latin-1"), [], "--encoding"),
        (tree_text([0]) + row(1) + row(3), [], "input:4"),
        ("w " * 10_001, ["--format", "tokens"], "limit"),
        ("w " * 1_000, ["--format", "tokens", "--beam", 1024], "limit"),
        (tree_text([0]), ["--beam", 0], "from 1 to 1024"),
        (tree_text([0]), ["--beam", 10**9], "from 1 to 1024"),
        (tree_text([0]), ["--nbest", 0], "nbest"),
        (tree_text([0]), ["--threads", 0], "threads"),
        (tree_text([0]), ["--device", "cuda:99"], "cuda:99"),
        (tree_text([0]), ["--shard", "2/2"], "--shard"),
        (tree_text([0]), ["--phrases", "missing.txt"], "missing.txt"),
        (tree_text([2, 1], "__"), ["--constrained"], "arc 2 -> 1, arc 1 -> 2"),
    ],
    ids=range(12),
)
def test_a_refusal_leaves_the_output_file_whole(content, flags, named, parse, tmp_path):
    (tmp_path / "out").write_text("precious")
    assert named in refusal(parse(content, "-o", tmp_path / "out", *flags))
    assert (tmp_path / "out").read_text() == "precious" and len(list(tmp_path.iterdir())) == 2


def test_skip_invalid_goes_on_and_counts(parse):
    bad = (
        row(1).replace("\t", " ")
        + "\n"
        + row("1-1")
        + row(1)
        + "\n"
        + tree_text([2, 1], "__")
        + "# spans = x\n"
        + row(1)
    )
    result = succeeds(parse(TWO_SENTENCES + bad + "\n" + tree_text([0], ["root"]), "--skip-invalid", "--constrained"))
    assert result.stdout.count("\n\n") == 3 and "Skipped 4 invalid sentences" in result.stderr


def test_constrained_reads_cells_and_span_comments(parse):
    words = ["The", "dog", "saw", "the", "cat"]
    cells = {1: (0, "_"), 5: (4, "obj")}
    text = "# spans = 2-3:none\n" + "".join(row(i, word, *cells.get(i, ())) for i, word in enumerate(words, 1))
    output = succeeds(parse(text, "--constrained")).stdout
    heads = list(map(int, column(output, 6)))
    assert (heads[0], heads[4], column(output, 7)[4]) == (0, 4, "obj")
    assert (heads[1] == 3 or heads[2] == 2) and heads[3] not in (2, 3)


def test_phrases_become_spans(parse, tmp_path):
    (tmp_path / "phrases").write_text("saw the\n")
    flags = ["--format", "tokens", "--phrases", tmp_path / "phrases"]
    for used, joined in ((flags[:2], False), (flags, True)):
        heads = column(succeeds(parse("She saw the dog .", *used)).stdout, 6)
        assert (heads[1] == "3" or heads[2] == "2") == joined


def test_nbest_and_confidence(parse):
    output = succeeds(parse("Dogs bark", "--format", "tokens", "--nbest", 8, "--confidence")).stdout
    assert [line for line in output.split("\n") if "rank" in line] == ["# rank = 1", "# rank = 2"]
    scores = [float(line.split("=")[1]) for line in output.split("\n") if line.startswith("# score")]
    assert scores[0] >= scores[1] and sorted(column(output, 6)) == ["0", "0", "1", "2"]
    assert all(0 <= float(cell.removeprefix("Confidence=")) <= 1 for cell in column(output, 9))


def test_raw_text_passes_the_validator(parse, tmp_path):
    text = "The dog (a poodle) doesn't bark.  It sleeps,\nand eats!\n\nBook a flight to Oslo."
    succeeds(parse(text, "--format", "text", "-o", tmp_path / "out"))
    assert Validator(lang="ud", level=2, output=None).validate_files([str(tmp_path / "out")])
    assert "# text = The dog (a poodle) doesn't bark.\n" in (tmp_path / "out").read_text()


@pytest.mark.parametrize("shards", [3, 40])
def test_shards_join_to_the_whole(shards, parse):
    text = SAMPLE_DEV.read_text()
    assert (
        "".join(succeeds(parse(text, "--shard", f"{i}/{shards}")).stdout for i in range(shards)) == parse(text).stdout
    )


def test_threads_change_nothing(checkpoint, parse):
    text = SAMPLE_TRAIN.read_text() * 30
    assert succeeds(nparse("parse", checkpoint, "--threads", 2, stdin=text)).stdout == parse(text).stdout


def test_a_closed_pipe_ends_it_quietly(checkpoint, tmp_path):
    (tmp_path / "input").write_text(SAMPLE_TRAIN.read_text() * 5)
    command = [*COMMAND, "parse", checkpoint, tmp_path / "input", "--retag"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


def test_sigterm_leaves_no_temporary_file(checkpoint, tmp_path):
    with subprocess.Popen([*COMMAND, "parse", checkpoint, "-o", tmp_path / "out"], stdin=subprocess.PIPE) as process:
        while not list(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
    assert process.returncode == 143 and not list(tmp_path.iterdir())
