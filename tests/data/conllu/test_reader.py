import gzip
import random
import tracemalloc
from contextlib import suppress

import pytest
from conllu_samples import TWO_SENTENCES, row, tree_text, treebank, write

from nparse.data import textfile
from nparse.data.conllu.reader import MAX_SENTENCE_LINES, read_conllu, read_tokens
from nparse.errors import NparseError

FORMS = ["#", "_", "10 000", "a  b", "a\u2028b", "\x85", "cafe\u0301", "\ufeff", "1-2", '"', "<script>", "数据"]
COMMENTS = ["#", "# no equals sign", "# text =X", "# key = 1", "# key = 2 ", "#\ttab", "# a\u2028b"]
MISC = ["_", "A=b=c", "Key=1|Key=2", "Gloss==", "Note=two  spaces", "End=\u2028"]


def rewritten(path, **options) -> str:
    return "".join(sentence.to_conllu() for sentence in read_conllu(path, **options))


def random_sentence(rng: random.Random) -> tuple[list[str], str]:
    words = rng.choices(FORMS, k=rng.choice([1, 2, 3, 8, 8, 8, 30]))
    text = "".join(f"{comment}\n" for comment in rng.choices(COMMENTS, k=rng.randrange(3)))
    text += row("0.1") * (rng.random() < 0.1)
    range_end = 0
    for word, form in enumerate(words, 1):
        if range_end < word < len(words) and rng.random() < 0.1:
            range_end = rng.randint(word + 1, len(words))
            text += row(f"{word}-{range_end}")
        text += row(word, form, rng.choice(["_", 0, 1]), misc=rng.choice(MISC))
        text += row(f"{word}.1") * (rng.random() < 0.05)
    return words, text + "\n"


@pytest.mark.parametrize("seed", range(30))
def test_any_valid_file_round_trips(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(textfile, "_CHUNK_BYTES", rng.choice([1, 7, 100, 1 << 16]))
    words, texts = zip(*(random_sentence(rng) for _ in range(10)))
    path = write(tmp_path, "".join(texts))
    assert rewritten(path) == "".join(texts)
    assert tuple(sentence.words for sentence in read_conllu(path)) == words


@pytest.mark.parametrize("seed", range(10))
def test_every_word_knows_its_line(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(textfile, "_CHUNK_BYTES", rng.choice([1, 50, 1 << 16]))
    text = "".join(rng.choice(["", "\n\n", " \n", "# loose\n\n"]) + random_sentence(rng)[1] for _ in range(8))
    path = write(tmp_path, text)
    expected = [f"{path}:{n}" for n, line in enumerate(text.split("\n"), 1) if line.split("\t")[0].isdigit()]
    assert [s.where(word) for s in read_conllu(path) for word in range(1, len(s) + 1)] == expected


@pytest.mark.parametrize("read", [read_conllu, read_tokens])
def test_any_bytes_give_sentences_or_our_error(tmp_path, read):
    rng = random.Random(0)
    insertions = [b"", b"\t", b"\n", b"\r", b" ", b"#", b"-", b".", b"1", b"\n\n", b"\xff", b"\0", "\u2028".encode()]
    accepted = 0
    for _ in range(600):
        content = bytearray(rng.choice([bytes, bytes, gzip.compress])(TWO_SENTENCES.encode()))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(content))
            content[start : start + rng.randrange(3)] = rng.choice(insertions)
        try:
            output = "".join(sentence.to_conllu() for sentence in read(write(tmp_path, bytes(content))))
        except NparseError:
            continue
        accepted += 1
        path = write(tmp_path, output)
        assert rewritten(path) == output
        with suppress(NparseError):
            assert all(len(sentence.heads) == len(sentence) for sentence in read_conllu(path))
    assert 0 < accepted < 600


@pytest.mark.parametrize("name", ["en_ewt-ud-dev", "hu_szeged-ud-dev", "wo_wtb-ud-dev", "sv_talbanken-ud-dev"])
def test_treebanks_round_trip(name):
    assert rewritten(treebank(name)).encode() == treebank(name).read_bytes()


UNTIDY = {
    "no final newline": TWO_SENTENCES.rstrip(),
    "several blank lines": "\n\n" + TWO_SENTENCES.replace("\n\n", "\n\n\n\n"),
    "blank lines with spaces": TWO_SENTENCES.replace("\n\n", "\n \t\xa0\n"),
    "trailing spaces": TWO_SENTENCES.replace("_\n", "_ \n"),
    "trailing tabs": TWO_SENTENCES.replace("_\n", "_\t\t\n"),
    "indented": " " + TWO_SENTENCES.replace("\n", "\n  "),
    "spaces around cells": TWO_SENTENCES.replace("\t", " \t "),
    "empty cells": TWO_SENTENCES.replace("\t_", "\t"),
    "comments apart from their sentence": TWO_SENTENCES.replace("= a\n", "= a\n\n").replace("= b\n", "= b\n\n"),
}


@pytest.mark.parametrize("variant", UNTIDY)
def test_untidy_files_read_like_the_clean_one(tmp_path, variant):
    assert rewritten(write(tmp_path, UNTIDY[variant])) == TWO_SENTENCES


@pytest.mark.parametrize("content", ["", "\n \n", "# only\n# comments\n\n# here", "\ufeff"])
def test_files_without_sentences(tmp_path, content):
    assert list(read_conllu(write(tmp_path, content))) == []


def test_conll_x(tmp_path):
    [sentence] = read_conllu(write(tmp_path, tree_text([0, 1, 0], ["ROOT", "ATR", "ROOT"])))
    assert (sentence.heads, sentence.deprels) == ([0, 1, 0], ["ROOT", "ATR", "ROOT"])


@pytest.mark.parametrize(
    ("bad", "offset", "cause"),
    [
        (row(1).replace("\t", " "), 0, "separated by spaces"),
        ("# c\n" + row(1) + row(2).replace("\t_", "", 1), 2, "found 9"),
        (row(1, misc="a\tb"), 0, "found 11"),
        (row(1).replace("\t_", "", 1) + "x\t" + row(2), 0, "found 9"),
        ("Just some text.\n", 0, "--format"),
        (row(1) + row(3), 1, "expected word id 2, found '3'"),
        (row(0), 0, "expected word id 1"),
        (row("١"), 0, "expected word id 1"),
        (row(1) + row(1), 1, "blank line"),
        (row(1) + "# c\n" + row(2), 1, "blank line"),
        (row("1-1") + row(1), 0, "range 1-1"),
        (row(1) + row("1-2") + row(2), 1, "range 1-2"),
        (row("1-2") + row(1) + row("2-3") + row(2) + row(3), 2, "range 2-3"),
        ("# c\n" + row("1-3") + row(1) + row(2), 1, "after the last word"),
        (row(1) + row("4.1"), 1, "empty node"),
        (row("0.1"), 0, "no words"),
        (row(1, ""), 0, "FORM"),
    ],
)
def test_malformed_sentences_are_named_or_skipped(tmp_path, bad, offset, cause):
    path = write(tmp_path, f"{TWO_SENTENCES}{bad}\n{TWO_SENTENCES}")
    line = TWO_SENTENCES.count("\n") + 1 + offset
    with pytest.raises(NparseError, match=f"input.conllu:{line}: .*{cause}") as raised:
        rewritten(path)
    skipped = []
    assert rewritten(path, on_invalid=skipped.append) == TWO_SENTENCES * 2
    assert list(map(str, skipped)) == [str(raised.value)]


def test_the_longest_sentence(tmp_path):
    heads = list(range(MAX_SENTENCE_LINES))
    assert next(read_conllu(write(tmp_path, tree_text(heads)))).heads == heads
    with pytest.raises(NparseError, match=":1: .*limit"):
        rewritten(write(tmp_path, tree_text([*heads, 0])))


def peak_memory(path) -> int:
    tracemalloc.start()
    try:
        with suppress(NparseError):
            for _ in read_conllu(path):
                pass
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("unit", [b"1\n", b"#\n\n", b"x" * 99_999 + b"\n"], ids=["rows", "comments", "long rows"])
def test_an_endless_sentence_is_refused_in_little_memory(tmp_path, unit):
    path = write(tmp_path, gzip.compress(unit * (1_000_000 // len(unit))) * 1000)
    with pytest.raises(NparseError, match="limit"):
        rewritten(path)
    assert peak_memory(path) < 30_000_000


def test_memory_stays_flat(tmp_path):
    small, large = (peak_memory(write(tmp_path, tree_text(range(20)) * count)) for count in (500, 5000))
    assert large < 1.2 * small


def test_tokens(tmp_path):
    path = write(tmp_path, "  Book a\tflight \r\n\r\n# _\r\n".encode("utf-16"))
    first, second = read_tokens(path)
    assert (
        first.to_conllu() == f"# sent_id = 1\n# text = Book a flight\n{row(1, 'Book')}{row(2, 'a')}{row(3, 'flight')}\n"
    )
    assert second.words == ["#", "_"]
    assert second.where(2) == f"{path}:3 (sent_id 2)"


def test_too_many_tokens(tmp_path):
    path = write(tmp_path, "a " * (MAX_SENTENCE_LINES + 1) + "\nshort\n")
    with pytest.raises(NparseError, match=":1: .*limit"):
        list(read_tokens(path))
    assert [sentence.words for sentence in read_tokens(path, on_invalid=lambda error: None)] == [["short"]]
