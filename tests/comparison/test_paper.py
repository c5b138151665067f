"""The table, the labels and the figures for a paper."""

import csv
import json
import re
import shutil
import statistics
import subprocess
from itertools import product

import pytest
from commands import call, refusal, succeeds
from comparison.run_folders import conllu, treebank, write_run

from nparse.comparison.compare import compare
from nparse.comparison.labels import read_label
from nparse.comparison.outputs import compare_outputs
from nparse.comparison.render.figures import COLUMN_INCHES
from nparse.comparison.render.plots import Charts
from nparse.comparison.render.styles import GREY, theme
from nparse.comparison.trends import trends

ERRORS = {("graph", "none"): 0.2, ("spine", "static"): 0.4, ("spine", "dynamic"): 0.05, ("swap", "static"): 0.2}
ODD_NAME = r"[50% of a_b & $x$ \end{table} #1 k=8]"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """`swap` has no run on the second treebank."""
    folder = tmp_path_factory.mktemp("study")
    for number, (data, (system, oracle), seed) in enumerate(product((1, 0), ERRORS, (1, 2, 3))):
        if (data, system) != (1, "swap"):
            files = {"dev": f"{('aa', 'bb')[data]}_x-ud-dev.conllu"}
            errors = ERRORS[system, oracle]
            write_run(folder / str(number), seed, errors, treebank(data, 30), system=system, oracle=oracle, data=files)
    return folder


def report(runs, *arguments):
    return json.loads(succeeds(call("compare", runs, *arguments, "--json")).stdout)


def column_of(table, key):
    return [[cell and cell[key] for cell in row] for row in table["cells"]]


def test_the_table_agrees_with_the_sections_and_the_overall_verdict(runs):
    found = report(runs, "--table", "system,treebank", "--baseline", "system=graph")
    table = found["table"]
    assert table["rows"] == ["graph", "spine dynamic", "spine static", "swap static"]
    assert table["columns"] == ["aa_x", "bb_x", "Average"]
    assert column_of(table, "best") == [[False] * 3, [True] * 3, [False] * 3, [False, None, None]]
    assert column_of(table, "verdict")[1:3] == [["better"] * 3, ["worse"] * 3]
    groups = [section["groups"][0] for section in found["sections"]]
    *cells, average = table["cells"][1]
    assert [{"mean": cell["mean"], "sd": cell["sd"]} for cell in cells] == [group["metrics"]["LAS"] for group in groups]
    by_seed = [statistics.mean(group["runs"][seed]["metrics"]["LAS"] for group in groups) for seed in range(3)]
    assert (average["mean"], average["sd"]) == pytest.approx((statistics.mean(by_seed), statistics.stdev(by_seed)))
    [overall] = [finding for finding in found["overall"] if finding["first"] == "system=spine oracle=dynamic"]
    assert average["difference"] == overall["difference"]


def test_other_axes(runs):
    turned = report(runs, "--table", "treebank,system+oracle")["table"]
    assert (
        turned["rows"] == ["aa_x", "bb_x", "Average"]
        and [row.count(True) for row in column_of(turned, "best")] == [1] * 3
    )
    by_oracle = report(runs, "--table", "system,oracle")["table"]
    assert by_oracle["columns"] == ["dynamic", "static"] and by_oracle["rows"][:2] == ["aa_x graph", "aa_x spine"]
    assert by_oracle["cells"][0][0]["mean"] == by_oracle["cells"][0][1]["mean"]  # the graph has no oracle


def test_every_format_has_the_labels_in_their_order_and_the_latex_compiles(runs, tmp_path):
    labels = [f"system=swap={ODD_NAME}", "system=spine oracle=static==Plain", "treebank=bb_x=Béarnese"]
    options = [part for label in labels for part in ("--label", label)] + ["--baseline", "system=graph"]
    outputs = ["-o", tmp_path / "table.tex", "-o", tmp_path / "table.csv"]
    text = succeeds(call("compare", runs, "--table", "system+oracle,treebank", *options, *outputs)).stdout
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8").splitlines()))
    assert [row["system, oracle"] for row in rows] == [f"{ODD_NAME}, static", "'=Plain", "graph", "spine dynamic"]
    assert list(rows[0])[1::4] == ["Béarnese", "aa_x", "Average"]
    best, latex = float(rows[3]["Average"]), (tmp_path / "table.tex").read_text("utf-8")
    assert re.search(rf"\*\*{best:.2f} ± [\d.]+\*\* ↑", text) and rf"\textbf{{{best:.2f}}}" in latex
    assert r"\label{tab:dev-las-system-oracle-treebank}" in latex and r"\caption{Dev LAS" in latex
    if shutil.which("pdflatex"):
        succeeds(call("compare", runs, *options, "-o", tmp_path / "sections.tex"))
        paper = (
            r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\input{sections}\end{document}"
        )
        (tmp_path / "paper.tex").write_text(paper)
        result = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
        assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("text", "settings", "name"),
    [
        ("system=spine=Spine, tuned", {"system": "spine"}, "Spine, tuned"),
        ("system.kind=spine,beam=8=Beam k=8", {"system": "spine", "beam": "8"}, "Beam k=8"),
        ("file=my file.conllu=Ours", {"file": "my file.conllu"}, "Ours"),
    ],
)
def test_a_label_is_settings_and_then_a_name(text, settings, name):
    assert read_label(text) == (settings, name)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--table system", "ROWS,COLUMNS"),
        ("--table sistem,treebank", "choose from treebank, system, oracle"),
        ("--table system,system", "twice"),
        ("--label spine=Spine", "SETTINGS=NAME"),
        ("--label treebank=cc=C", "the treebanks are: aa_x, bb_x"),
        ("--label system=spine=S --label system=swap=S", "would be named 'S, static'"),
        ("--chart grid", "needs --figures"),
        ("--figures figures --chart gird -o out.csv", "across-treebanks, grid"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(arguments, cause, runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in refusal(call("compare", runs, *arguments.split())) and not list(tmp_path.iterdir())


def test_figures_are_chosen_by_name_and_carry_the_labels(runs, tmp_path):
    charts = ["--chart", "differences", "--chart", "*across*", "--chart", "aa_x-training-time"]
    labels = ["--label", "treebank=bb_x=B/B", "--label", "system=spine=_Backbone"]
    succeeds(call("compare", runs, "--baseline", "system=graph", "--figures", tmp_path, *charts, *labels))
    names = {"across-treebanks", "gain-across-treebanks", "aa_x-differences", "B_B-differences", "aa_x-training-time"}
    assert {path.name for path in tmp_path.iterdir()} == {f"{name}.{kind}" for name in names for kind in ("pdf", "svg")}
    assert all("_Backbone, static" in path.read_text("utf-8") for path in tmp_path.glob("*.svg"))
    assert ">B/B<" in (tmp_path / "across-treebanks.svg").read_text("utf-8")


def test_a_long_file_name_leaves_room_for_its_interval(tmp_path):
    files = [tmp_path / f"{name * 80}.conllu" for name in "ab"]
    for file in files:
        file.write_text(conllu(treebank()))
    [section] = compare_outputs(files[0], files, None, "LAS", None)
    with theme():
        axes = Charts(section, for_paper=True).intervals()
        axes.figure.set_figwidth(COLUMN_INCHES)
        axes.figure.draw_without_rendering()
    assert axes.get_position().width > 0.35


def test_colours_mean_groups_and_short_times_are_plain(tmp_path):
    for oracle, size in product(("static", "dynamic"), (10, 200)):
        write_run(tmp_path / f"{oracle}{size}", oracle=oracle, data={"dev": "dev", "sentences": size})
    [section] = compare([tmp_path])
    for run in section.runs:
        run.cpu_seconds = 0.75
    charts = Charts(section)
    with theme():
        lines = charts.trend(trends(section)[0]).lines
        axis = charts.against_score("cpu_seconds", "CPU seconds").xaxis
    of_groups = {f"group-{group.number}": style.colour for group, style in charts.styles.items()}
    assert {line.get_gid(): line.get_color() for line in lines} == of_groups | {None: GREY}
    assert axis.get_major_formatter()(0.75) == "0.75"
