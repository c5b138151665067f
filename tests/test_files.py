import errno
import os
import subprocess
import sys

import pytest

from nparse.errors import NparseError
from nparse.files import atomic_output, write_atomically


def test_a_new_file_is_utf8_and_follows_the_umask(tmp_path):
    write_atomically(tmp_path / "new", "döntés\n")
    (tmp_path / "plain").touch()
    assert (tmp_path / "new").read_bytes() == "döntés\n".encode()
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o640)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o640)


@pytest.mark.parametrize(
    ("raised", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), NparseError)]
)
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, raised, seen):
    path = tmp_path / "output"
    path.write_text("old")
    with pytest.raises(seen), atomic_output(path) as stream:
        stream.write("new" * 100_000)
        raise raised
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_places_that_cannot_be_written(tmp_path):
    for path in tmp_path, tmp_path / "missing" / "output", f"{tmp_path}/folder/":
        with pytest.raises(NparseError, match="cannot write it"):
            write_atomically(path, "text")
    assert list(tmp_path.iterdir()) == []


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", "text")
        assert reader.read() == b"text"
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize("path", [None, "-", "/dev/stdout"])
def test_standard_output_is_utf8_in_any_locale(path):
    code = f"from nparse.files import atomic_output\nwith atomic_output({path!r}) as stream: stream.write('\\u0151')"
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment) == "ő".encode()
