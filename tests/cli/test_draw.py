import re
from functools import partial
from xml.etree import ElementTree

import pytest
from commands import call, nparse, refusal, succeeds
from comparison.run_folders import conllu

GOLD = [[("été", 2, "nsubj"), ("<script>", 0, "root"), ("c", 2, "obj")], [("d", 0, "root")]]
PREDICTED = [[("été", 3, "nsubj"), ("<script>", 0, "root"), ("c", 2, "obl")], [("d", "_", "_")]]


@pytest.fixture(autouse=True)
def files(tmp_path):
    contents = {"gold": GOLD, "parsed": PREDICTED, "short": GOLD[:1], "other": GOLD[::-1], "empty": []}
    for name, sentences in (contents | {"far": [[("a", 0, "root"), ("b", 9, "obj")]]}).items():
        (tmp_path / name).write_text(conllu(sentences), "utf-8")
    (tmp_path / "latin").write_text(conllu(GOLD), "latin-1")


def draw(tmp_path, line, output="out.svg", stdin=None):
    arguments = [tmp_path / word if word.isalpha() else word for word in line.split()]
    run = partial(nparse, stdin=stdin) if "-" in arguments else call
    return run("draw", *arguments, "-o", tmp_path / output)


def words(tmp_path):
    return [word.text for word in ElementTree.parse(tmp_path / "out.svg").iterfind(".//*[@class='word']")]


def test_errors_are_marked(tmp_path):
    assert draw(tmp_path, "parsed --gold gold").returncode == 0
    kinds = [arc.get("class") for arc in ElementTree.parse(tmp_path / "out.svg").iterfind(".//*[@data-head]")]
    assert kinds == ["wrong-head", "arc", "wrong-label", "gold", "gold", "gold"]
    assert words(tmp_path) == ["été", "<script>", "c", "d"]


@pytest.mark.parametrize("line", ["latin --encoding latin-1", "-", "short --gold gold"])
def test_limit(tmp_path, line):
    assert draw(tmp_path, f"{line} --limit 1", stdin=conllu(GOLD)).returncode == 0
    assert words(tmp_path) == ["été", "<script>", "c"]


def test_html(tmp_path):
    assert draw(tmp_path, "parsed --gold gold", "out.html").returncode == 0
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.startswith("<!DOCTYPE html>") and page.count("<svg") == 2
    assert "&lt;script&gt;" in page and page.count("<script") == 1  # its own


@pytest.mark.parametrize(
    ("line", "output", "cause"),
    [
        ("gold", "out.png", ".svg or .html"),
        ("gold --limit 0", "out.svg", "--limit"),
        ("missing", "out.svg", "missing"),
        ("empty", "out.svg", "no sentences"),
        ("latin", "out.svg", "--encoding"),
        ("far", "out.svg", "far:2"),
        ("parsed --gold short", "out.svg", "parsed:5"),
        ("short --gold gold", "out.svg", "--limit 1"),
        ("parsed --gold other", "out.html", "other:1"),
    ],
)
def test_bad_input_leaves_the_output_alone(tmp_path, line, output, cause):
    (tmp_path / output).write_text("earlier")
    result = draw(tmp_path, line, output)
    assert result.returncode == 2 and cause in result.stderr and "Traceback" not in result.stderr
    assert (tmp_path / output).read_text() == "earlier"


def test_only_the_sentences_with_errors(tmp_path):
    (tmp_path / "mixed").write_text(conllu([GOLD[0], PREDICTED[1]]), "utf-8")
    assert "1 of 2 sentences" in succeeds(draw(tmp_path, "mixed --gold gold --errors --limit 1")).stderr
    assert words(tmp_path) == ["d"]
    assert "0 of 2 sentences" in succeeds(draw(tmp_path, "gold --gold gold --errors")).stderr and not words(tmp_path)
    assert "needs --gold" in refusal(draw(tmp_path, "parsed --errors"))


def test_tikz_has_every_arc_and_keeps_text_as_text(tmp_path):
    (tmp_path / "odd").write_text(conllu([[("a&b", 2, "x_y"), (r"\input{%}", 0, "root")]]))
    succeeds(draw(tmp_path, "odd", "out.tex"))
    assert r"a\symbol{38}b \& \textbackslash{}input\{\%\} \\" in (tmp_path / "out.tex").read_text()
    succeeds(draw(tmp_path, "parsed --gold gold --limit 1", "out.tex"))
    edges = re.findall(r"\\dep(?:edge|root)\[(.*)\](.*)", (tmp_path / "out.tex").read_text())
    assert [arc for _, arc in edges] == ["{3}{1}{nsubj}", "{2}{root}", "{2}{3}{obl}", "{2}{1}{nsubj}", "{2}{3}{obj}"]
    assert ["below" in style for style, _ in edges] == [False] * 3 + [True] * 2
