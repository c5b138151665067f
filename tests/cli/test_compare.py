import csv
import json
import shutil
import statistics
from pathlib import Path

import pytest
from commands import call
from comparison.run_folders import treebank, write_run, write_sweep


def compare(*arguments):
    result = call("compare", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["sections"]


def groups(section):
    return {group["name"]: group for group in section["groups"]}


def las(predicted, keep=lambda sentence, number, head, label: True):
    return 100 * statistics.mean(
        expected == found
        for sentence, guesses in zip(treebank(), predicted)
        for number, (expected, found) in enumerate(zip(sentence, guesses), 1)
        if keep(sentence, number, *expected[1:])
    )


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    top = tmp_path_factory.mktemp("sweep") / "döntés, a=b"
    return top, write_sweep(top)


def test_scores_match_a_count_by_hand(sweep):
    top, predictions = sweep
    [section] = compare(top, top / "spine")
    assert section["varying"] == ["system", "oracle"] and groups(section).keys() == predictions.keys()
    bins = {
        ("relation", "nmod"): lambda sentence, number, head, label: label == "nmod:poss",
        ("arc_length", "3–4"): lambda sentence, number, head, label: head and abs(head - number) in (3, 4),
        ("arc_length", "root"): lambda sentence, number, head, label: head == 0,
        ("sentence_length", "11–20"): lambda sentence, number, head, label: len(sentence) > 10,
    }
    for name, group in groups(section).items():
        scores = [las(predicted) for predicted in predictions[name]]
        assert group["metrics"]["LAS"] == pytest.approx(
            {"mean": statistics.mean(scores), "sd": statistics.stdev(scores)}
        )
        assert group["metrics"]["words_per_second"]["mean"] == 2002
        assert group["metrics"]["oracle/off_gold_share"]["mean"] == pytest.approx(0.15 if "static" in name else 0.05)
        for (breakdown, key), keep in bins.items():
            expected = statistics.mean(las(predicted, keep) for predicted in predictions[name])
            assert group["LAS_by"][breakdown][key]["LAS"] == pytest.approx(expected)


def test_the_best_group_is_the_baseline(sweep):
    [section] = compare(sweep[0])
    assert [group["verdict"] for group in section["groups"]] == ["baseline", "within noise", "worse", "worse"]
    best, *_, worst = section["groups"]
    assert worst["delta"] == pytest.approx(worst["metrics"]["LAS"]["mean"] - best["metrics"]["LAS"]["mean"])
    assert compare(sweep[0]) == [section]


def test_the_luckiest_of_many_equal_groups_does_not_win(tmp_path):
    for number in range(16):
        write_run(tmp_path / str(number), system=f"s{number}")
    [section] = compare(tmp_path)
    assert {group["verdict"] for group in section["groups"]} == {"baseline", "within noise", "inconclusive"}
    assert all(group["p_holm"] >= min(1, 100 * group["p"]) for group in section["groups"][1:])


def test_a_named_baseline(sweep):
    [section] = compare(sweep[0], "--baseline", "system=spine,oracle=static")
    assert [group["verdict"] for group in section["groups"][:2]] == ["better", "better"]
    assert {group["baseline"] for group in section["groups"]} == {None, "system=spine oracle=static"}


def test_each_group_meets_the_most_similar_baseline(sweep):
    [section] = compare(sweep[0], "--baseline", "oracle=static")
    for name, group in groups(section).items():
        assert group["baseline"] == (name.replace("dynamic", "static") if "dynamic" in name else None)


def test_the_tables_agree(sweep, tmp_path):
    outputs = [part for suffix in ("json", "csv", "tex") for part in ("-o", tmp_path / f"out.{suffix}")]
    text = call("compare", sweep[0], *outputs).stdout
    [section] = json.loads((tmp_path / "out.json").read_text())["sections"]
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    latex = (tmp_path / "out.tex").read_text("utf-8")
    assert "within noise" in text and latex.isascii() and r"arc\_eager" in latex
    for group, row in zip(section["groups"], rows, strict=True):
        mean, sd = group["metrics"]["LAS"].values()
        assert f"{mean:.2f} ± {sd:.2f}" in text and rf"{mean:.2f} $\pm$ {sd:.2f}" in latex
        assert (row["group"], float(row["LAS"])) == (group["name"], pytest.approx(mean, abs=1e-3))


def test_seeds_temper_the_verdict(tmp_path):
    write_run(tmp_path / "1/a", errors=0.02)
    write_run(tmp_path / "1/b", errors=0.25, oracle="static")
    assert compare(tmp_path)[0]["groups"][1]["verdict"] == "worse (one seed)"
    write_run(tmp_path / "2/a", seed=2, errors=0.2)
    write_run(tmp_path / "2/b", seed=2, errors=0.1, oracle="static")
    assert "Every difference from it is within noise" in call("compare", tmp_path).stdout


def test_troubled_runs_are_marked_and_not_averaged(tmp_path):
    good = write_run(tmp_path / "good")
    shutil.copytree(tmp_path / "good", tmp_path / "twin")
    (tmp_path / "loop").symlink_to(tmp_path)
    damage = {
        "killed": ("metrics.jsonl", '{"epoch": 1, "dev/LAS": NaN}\n[]\n{"epoch": 2, "dev', "running"),
        "record": ("run.json", '{"form', "damaged"),
        "newer": ("run.json", '{"format": 3, "status": "finished"}', "unsupported"),
        "config": ("config.yaml", "a: [", "damaged"),
        "cut": ("dev.conllu", "", "damaged"),
        "gold": ("dev.gold.conllu", "1\tword", "damaged"),
        "lost": ("dev.conllu", None, "damaged"),
        "young": ("dev.gold.conllu", None, "failed"),
    }
    for seed, (name, (file, text, status)) in enumerate(damage.items(), 2):
        write_run(tmp_path / name, seed, 0.5, status=status if status in ("running", "failed") else "finished")
        (tmp_path / name / file).unlink()
        if text is not None:
            (tmp_path / name / file).write_text(text)
    write_run(tmp_path / "stopped", errors=0, status="interrupted", oracle="static")

    known, unknown = compare(tmp_path, "-o", tmp_path / "out.html", "-o", tmp_path / "out.csv")
    runs = {Path(run["path"]).name: run for group in known["groups"] + unknown["groups"] for run in group["runs"]}
    expected = {"good": "finished", "twin": "duplicate", "stopped": "interrupted"}
    expected |= {name: status for name, (_, _, status) in damage.items()}
    assert {name: run["status"] for name, run in runs.items()} == expected
    assert "line 2 and 1 more" in runs["killed"]["notes"][-1]
    assert [group["name"] for group in unknown["groups"]] == [str(tmp_path / "newer")]
    assert known["groups"][0]["metrics"]["LAS"] == {"mean": pytest.approx(las(good)), "sd": None}
    assert groups(known)["oracle=static"]["verdict"] == "provisional"
    for report in (call("compare", tmp_path).stdout, *(path.read_text("utf-8") for path in tmp_path.glob("out.*"))):
        assert all(str(tmp_path / name) in report for name in expected if name != "good")


def test_a_run_that_has_only_begun(tmp_path):
    write_run(tmp_path / "run", status="running")
    for name in ("dev.conllu", "metrics.jsonl", "dev.gold.conllu", "config.yaml"):
        (tmp_path / "run" / name).unlink()
        [section] = compare(tmp_path / "run", "-o", tmp_path / "out.html", "-o", tmp_path / "out.tex")
        assert section["groups"][0]["verdict"] == "no result"


def test_dev_sets_are_told_apart_by_their_trees(tmp_path):
    write_run(tmp_path / "a")
    write_run(tmp_path / "b", oracle="static", data={"dev": "elsewhere/dev.conllu"})
    gold = tmp_path / "b/dev.gold.conllu"
    gold.write_text("# a comment\n" + gold.read_text())
    write_run(tmp_path / "c", gold=treebank(seed=1))
    alone, together = sorted(compare(tmp_path), key=lambda section: len(section["groups"]))
    assert together["varying"] == ["oracle"] and len(together["groups"]) == 2
    assert alone["groups"][0]["delta"] is None and "Not comparable" in alone["notes"][0]
    assert alone["title"] != together["title"]


def test_users_text_stays_text(tmp_path):
    write_run(tmp_path / "a", system="=1+1")
    write_run(tmp_path / "b", system="[\\input{x}%$\x1b")
    result = call("compare", tmp_path, "-o", tmp_path / "out.csv", "-o", tmp_path / "out.tex")
    assert result.returncode == 0 and "\x1b" not in result.stdout
    assert ",'=1+1," in (tmp_path / "out.csv").read_text("utf-8")
    assert r"{[}\textbackslash{}input\{x\}\%\$" in (tmp_path / "out.tex").read_text("utf-8")


def test_bad_arguments(sweep, tmp_path):
    top = sweep[0]
    for arguments, cause in (
        ([tmp_path], "no runs"),
        ([top, tmp_path / "missing"], "no such folder"),
        ([top, "-o", tmp_path / "out.pdf"], ".html"),
        ([top, "-o", tmp_path / "missing/out.csv"], "cannot write"),
        ([top, "--baseline", "static"], "expected settings"),
        ([top, "--baseline", "oracle=none"], "system=spine oracle=static"),
    ):
        result = call("compare", *arguments)
        assert result.returncode == 2 and cause in result.stderr and "Traceback" not in result.stderr
