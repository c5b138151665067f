"""No command destroys an input, a checkpoint or a run."""

import shutil
import subprocess
import time
from pathlib import Path

import pytest
from commands import COMMAND, SAMPLE_DEV, call, refusal, succeeds

from nparse.files import atomic_output, new_folder


@pytest.fixture
def here(checkpoint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(checkpoint.parent, "run")
    shutil.copytree(checkpoint, "other")
    for name in ("gold.conllu", "trees.tex"):
        shutil.copy(SAMPLE_DEV, name)
    Path("in.txt").write_text("The dog sleeps .\n")
    Path("list.tsv").write_text("dog\thound\n")
    Path("link").symlink_to("run/best/model.safetensors")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "named"),
    [
        *(
            (f"parse run/best gold.conllu -o {name}", "of a checkpoint")
            for name in (
                "run/best/model.safetensors",
                "other/config.json",
                "other/README.md",
                "run/last/training.safetensors",
                "link",
            )
        ),
        *((f"parse other gold.conllu -o run/{name}", "of a run") for name in ("dev.conllu", "config.yaml")),
        ("parse other run/dev.gold.conllu -o run/dev.gold.conllu", "of a run"),
        ("parse other gold.conllu --shard 0/4 -o gold.conllu", "also an input"),
        ("parse other gold.conllu --lemmas list.tsv -o list.tsv", "also an input"),
        ("parse other gold.conllu --phrases in.txt -o ./run/../in.txt", "also an input"),
        ("parse other in.txt --format text -o in.txt", "also an input"),
        ("compare run -o run/run.json", "of a run"),
        ("compare run -o other/vocabulary.json", "of a checkpoint"),
        ("compare --gold gold.conllu trees.tex -o trees.tex", "also an input"),
        ("draw trees.tex -o trees.tex", "also an input"),
    ],
)
def test_an_output_that_would_destroy_something_is_refused(command, named, here):
    before = contents(here)
    assert named in refusal(call(*command.split()))
    assert contents(here) == before


def test_standard_input_may_be_that_file_too(here):
    with open("in.txt") as text:
        command = [*COMMAND, "parse", "other", "--format", "text", "-o", "in.txt"]
        assert "also an input" in refusal(subprocess.run(command, stdin=text, capture_output=True, text=True))


def test_a_whole_conllu_file_is_parsed_in_place_and_other_names_are_free(here):
    expected = call("parse", "other", "gold.conllu").stdout
    for name in ("run/test.conllu", "run/test.conllu", "other/parsed.conllu", "gold.conllu"):
        succeeds(call("parse", "other", "gold.conllu", "-o", name))
        assert Path(name).read_text() == expected
    Path("gold.conllu").write_text(expected + "1\tbroken\n\n")
    assert "would be lost" in refusal(call("parse", "other", "gold.conllu", "--skip-invalid", "-o", "gold.conllu"))
    assert "broken" in Path("gold.conllu").read_text()


def test_the_next_run_removes_what_a_killed_one_left(here):
    with subprocess.Popen([*COMMAND, "parse", "other", "-o", "out"], stdin=subprocess.PIPE) as process:
        while not list(here.glob(".out.*.tmp")):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    (here / ".two.0123456789ab.tmp/members").mkdir(parents=True)
    succeeds(call("parse", "other", "gold.conllu", "-o", "out"))
    succeeds(call("ensemble", "other", "other", "-o", "two"))
    assert not list(here.glob(".*.tmp"))


def test_what_a_living_job_is_writing_stays(tmp_path):
    with atomic_output(tmp_path / "out") as first:
        with atomic_output(tmp_path / "out") as second:
            second.write("second")
        first.write("first")
    assert (tmp_path / "out").read_text() == "first"


def test_an_empty_folder_is_filled_where_renaming_replaces_nothing(tmp_path, monkeypatch):
    rename = Path.rename

    def as_on_windows(path, target):
        if target.exists():
            raise FileExistsError(17, "Cannot create a file when that file already exists")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    (tmp_path / "empty").mkdir()
    with new_folder(tmp_path / "empty") as folder:
        (folder / "file").touch()
    assert (tmp_path / "empty/file").exists()
