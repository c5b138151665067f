"""Runs the `sh` and `python` examples of the docs, page by page, with tiny models. `console` blocks are not run."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from unittest import mock

import pytest
from commands import REPOSITORY, SAMPLE_DEV, TINY, call, nparse, refusal, succeeds

import nparse as package

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_command(line):
    words = shlex.split(line, comments=True)
    if words[0] == "echo" and words[2:4] == ["|", "nparse"] and words.count("|") == 1:
        with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(f"{words[1]}\n".encode()))):
            return call(*words[4:])  # a process of its own would import torch again
    if words[0] != "nparse" or "|" in words:
        return subprocess.run(line, shell=True, capture_output=True, text=True)
    data = [] if any(word.startswith("data.train") for word in words) else ["data.train=train.conllu"]
    sizes = [] if any(word.startswith(("model.init", "encoder.size")) for word in words) else TINY[:-1]
    return call(*words[1:], *([*sizes, "trainer.epochs=1", "tracker=none", *data] if words[1] == "train" else []))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples(page, checkpoint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(checkpoint, "runs/en/best")
    for name in ("train.conllu", "dev.conllu", "parsed.conllu", "theirs.conllu", "related.conllu"):
        shutil.copy(SAMPLE_DEV, name)
    (tmp_path / "text.txt").write_text("The dog sleeps .\n")
    (tmp_path / "pool.txt").write_text("Quaint zephyrs blew over the hill. Nobody heeded them at all.\n")
    variables, train = {}, package.train
    monkeypatch.setattr(
        package, "train", lambda *given: train(*given, "trainer.epochs=1", "tracker=none"), raising=False
    )
    for language, text in examples(page):
        if language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                succeeds(run_command(line))
        else:
            if named := re.match(r"# (\w+\.py)\n", text):
                (tmp_path / named[1]).write_text(text)
            exec(text, variables)


def test_a_system_from_an_entry_point(few, tmp_path):
    (tmp_path / "my_system.py").write_text(
        examples(REPOSITORY / "docs/adding-a-system.md")[0][1].replace("@nparse", "#")
    )
    info = tmp_path / "my_system-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-system\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[nparse.systems]\npackaged = my_system:MyStandard\n")
    # `python -m` puts the working directory, and with it this package, on the path.
    arguments = ["train", "experiment=debug", "system=packaged", f"data.train={few}", "run_dir=run"]
    assert "no dynamic oracle" in refusal(nparse(*arguments, cwd=tmp_path))
    succeeds(nparse(*arguments, "oracle=static", "system.single_root=false", cwd=tmp_path))
    assert succeeds(nparse("parse", "run/best", few, cwd=tmp_path)).stdout.count("\n\n") == 35
    assert "no system 'packaged'" in refusal(call("parse", tmp_path / "run/best", few))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_site_builds_with_every_page_and_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    succeeds(subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True))
    assert "contextual tokenizer" in (tmp_path / "search/search_index.json").read_text()
