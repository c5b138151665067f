import gzip

import numpy as np
import pytest
from conllu_samples import write

from nparse.data.vectors import read_vectors
from nparse.errors import NparseError

ROWS = "café 0.5 -1\n10\xa0000 1e-1 2\n. . . 3 4\n"


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "3 2\n" + ROWS,
        ("\n3 2 \n" + ROWS).replace("\n", " \r\n\r\n").encode("utf-16"),
        gzip.compress(ROWS.replace(" ", "\t").encode(), mtime=0),  # the same test id in every process
        ROWS + "café 9 9\n",
    ],
)
def test_the_usual_forms(tmp_path, content):
    words, vectors = read_vectors(write(tmp_path, content), None)
    assert words == ["café", "10\xa0000", ". . ."]
    np.testing.assert_array_equal(vectors, np.float32([[0.5, -1], [0.1, 2], [3, 4]]), strict=True)
    assert vectors.flags.writeable


def test_the_limit_stops_reading(tmp_path, caplog):
    words, vectors = read_vectors(write(tmp_path, "9 2\n" + ROWS + "broken\n"), 2)
    assert (len(words), vectors.shape, caplog.text) == (2, (2, 2), "")


def test_a_file_shorter_than_its_header_says_is_reported(tmp_path, caplog):
    read_vectors(write(tmp_path, "9 2\n" + ROWS), None)
    assert "announces 9 vectors" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no vectors"),
        ("word\n", ":1: expected a word and its numbers"),
        ("a 1 2\nb 1\n", ":2: expected a word and 2 numbers"),
        ("a 1 2\nb 1 2 3\n", ":2: expected a word and 2 numbers"),
        ("a 0,5 2\n", ":1: .*0,5"),
        ("a nan 2\n", ":1: .*not finite"),
        ("a 1e99 2\n", ":1: .*not finite"),
        (b"1 1\na \0\0\0?", ":2: .*not a text file"),
    ],
)
def test_malformed_files(tmp_path, content, cause):
    with pytest.raises(NparseError, match=cause):
        read_vectors(write(tmp_path, content), None)
