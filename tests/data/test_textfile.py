import bz2
import gzip
import io
import lzma
import random
import re
import sys
import tracemalloc

import pytest
from conllu_samples import write

from nparse.data import textfile
from nparse.data.textfile import MAX_LINE_CHARACTERS, read_lines
from nparse.errors import NparseError

TEXT = "döntés 数据\n\na\u2028b\x85c\x0c\nlast\n"
LINES = [(1, "döntés 数据"), (2, ""), (3, "a\u2028b\x85c\x0c"), (4, "last")]
SAVED_AS = {
    "plain": TEXT.encode(),
    "no final newline": TEXT[:-1].encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "joined files with boms": TEXT.replace("last", "\ufefflast").encode("utf-8-sig"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "crcrlf": TEXT.replace("\n", "\r\r\n").encode(),
    **{name: f"\ufeff{TEXT}".encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")},
    "gzip of utf-16 crlf": gzip.compress(TEXT.replace("\n", "\r\n").encode("utf-16")),
    "two gzip members": gzip.compress(TEXT.encode()[:2]) + gzip.compress(TEXT.encode()[2:]),
    "xz": lzma.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
}


@pytest.mark.parametrize("chunk_bytes", [1, 3, 1 << 16])
@pytest.mark.parametrize("variant", SAVED_AS)
def test_every_way_of_saving_gives_the_same_lines(tmp_path, monkeypatch, variant, chunk_bytes):
    monkeypatch.setattr(textfile, "_CHUNK_BYTES", chunk_bytes)
    assert list(read_lines(write(tmp_path, SAVED_AS[variant]))) == LINES


@pytest.mark.parametrize("variant", ["crlf", "xz"])
def test_standard_input(monkeypatch, variant):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED_AS[variant])))
    assert list(read_lines("-")) == LINES


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16-le"])
def test_an_unmarked_encoding_needs_the_option(tmp_path, encoding):
    path = write(tmp_path, "erdő\n".encode(encoding))
    with pytest.raises(NparseError, match=r"input.conllu:1: .*--encoding"):
        list(read_lines(path))
    assert list(read_lines(path, encoding)) == [(1, "erdő")]


def test_a_byte_order_mark_overrules_the_option(tmp_path):
    assert list(read_lines(write(tmp_path, SAVED_AS["bom"]), "latin-1")) == LINES


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_a_bad_byte_is_found_on_its_line(tmp_path, line_end):
    path = write(tmp_path, ("é".encode() + line_end) * 50_000 + b"\xe9x")
    with pytest.raises(NparseError, match=r":50001: byte 0xe9 is not valid utf-8.*--encoding"):
        list(read_lines(path))


@pytest.mark.parametrize("encoding", ["klingon", "hex", "rot13", "undefined", "utf-16", "idna", "punycode"])
def test_unusable_encodings(tmp_path, encoding):
    with pytest.raises(NparseError, match="--encoding"):
        list(read_lines(write(tmp_path, TEXT), encoding))


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress, bz2.compress])
def test_cut_and_damaged_archives(tmp_path, compress):
    archive = compress(" ".join(map(str, random.Random(1).choices(range(999), k=2000))).encode())
    for content in archive[:-5], archive[:12], archive[:-6] + b"\x01" * 6:
        with pytest.raises(NparseError, match="cut short or damaged"):
            list(read_lines(write(tmp_path, content)))


def test_files_that_cannot_be_read(tmp_path):
    for path, cause in (
        (tmp_path / "missing", "No such file"),
        (tmp_path, "directory"),
        (write(tmp_path, b"PK\x03\x04rest"), "zip archive"),
    ):
        with pytest.raises(NparseError, match=f"{re.escape(str(path))}.*{cause}"):
            list(read_lines(path))


def test_the_line_limit_is_exact(tmp_path):
    longest = "x" * MAX_LINE_CHARACTERS
    assert list(read_lines(write(tmp_path, f"a\n{longest}\n")))[1] == (2, longest)
    with pytest.raises(NparseError, match=":2: .*limit"):
        list(read_lines(write(tmp_path, f"a\n{longest}x\n")))


def test_a_compressed_endless_line_is_refused_in_little_memory(tmp_path):
    path = write(tmp_path, gzip.compress(b"x" * 1_000_000) * 1000)
    tracemalloc.start()
    try:
        with pytest.raises(NparseError, match="limit"):
            list(read_lines(path))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
