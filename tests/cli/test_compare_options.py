"""nparse compare on test data, other metrics, other decoders, any parser's files, and across treebanks."""

import json
import random
import statistics

import pytest
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, refusal, status, succeeds, train
from comparison.run_folders import conllu, spoil, treebank, write_run

import nparse
from nparse.evaluation.metrics import DETAILS, SUMMARY


def report(*arguments):
    return json.loads(succeeds(call("compare", *arguments, "--json")).stdout)


def means(section, metric):
    return {group["name"]: group["metrics"][metric]["mean"] for group in section["groups"] if group["finished"]}


def test_the_test_split_and_other_widths_of_one_checkpoint(few, tmp_path):
    run = train(tmp_path / "runs/tested", few, f"data.test={SAMPLE_TRAIN}", "trainer.epochs=4")
    write_run(tmp_path / "runs/untested")
    tested, unknown = report(tmp_path / "runs", "--split", "test", "--metric", "UAS")["sections"]
    assert list(means(tested, "UAS").values()) == pytest.approx([status(run)["test"]["UAS"]])
    assert tested["title"] == SAMPLE_TRAIN.name and unknown["groups"][0]["runs"][0]["status"] == "untested"
    assert "no run has test" in refusal(call("compare", tmp_path / "runs/untested", "--split", "test"))

    before, parser = sorted(run.rglob("*")), nparse.load(run / "best")
    [section] = report(run, "--split", "test", "--beams", "1,4", "--baseline", "beam=1")["sections"]
    assert means(section, "LAS") == {
        f"beam={width}": nparse.evaluate(SAMPLE_TRAIN, parser.parse(nparse.read_conllu(SAMPLE_TRAIN), beam=width))[
            "LAS"
        ]
        for width in (1, 4)
    }
    assert sorted(run.rglob("*")) == before and "--beams must be" in refusal(call("compare", run, "--beams", "0,x"))


@pytest.fixture(scope="module")
def outputs(parser, tmp_path_factory):
    """One from gold words, and one whose tokens and sentences are its own."""
    folder, gold = tmp_path_factory.mktemp("outputs"), list(nparse.read_conllu(SAMPLE_DEV))
    text = " ".join(sentence.comment("text") for sentence in gold).replace(". ", ".", 3).replace(" the ", " t he ", 2)
    for name, trees in (("words", parser.parse(gold, retag=True)), ("text", parser.parse_text(text))):
        (folder / f"{name}.conllu").write_text("".join(tree.to_conllu() for tree in trees))
    return sorted(folder.iterdir())


@pytest.mark.parametrize("metric", [*SUMMARY, *DETAILS])
def test_any_parsers_files_on_any_metric(metric, outputs):
    [section] = report("--gold", SAMPLE_DEV, *outputs, "--metric", metric, "--baseline", outputs[0])["sections"]
    scores = [nparse.evaluate(SAMPLE_DEV, path)[metric] for path in outputs]
    assert means(section, metric) == dict(zip(map(str, outputs), scores))
    [tested] = [group for group in section["groups"] if group["baseline"]]
    assert tested["low"] <= tested["delta"] == pytest.approx(scores[1] - scores[0])


def test_the_error_views_follow_the_alignment(outputs, tmp_path):
    found = report("--gold", SAMPLE_DEV, *outputs, "-o", tmp_path / "page.html", "-o", tmp_path / "table.csv")
    for group in found["sections"][0]["groups"]:
        right = {name: round(each["words"] * each["LAS"] / 100) for name, each in group["LAS_by"]["relation"].items()}
        relations = nparse.evaluate(SAMPLE_DEV, group["name"])["relations"]
        assert right == {each["relation"]: each["correct"] for each in relations if each["gold"]}
    assert "Where the runs differ" in (tmp_path / "page.html").read_text()
    assert "do not go with --gold" in refusal(call("compare", "--gold", SAMPLE_DEV, *outputs, "--beams", 2))
    assert "one of the files" in refusal(call("compare", "--gold", SAMPLE_DEV, *outputs, "--baseline", "other"))
    assert str(SAMPLE_TRAIN) in refusal(call("compare", "--gold", SAMPLE_DEV, SAMPLE_TRAIN))


def test_a_folder_of_files_is_a_group_of_seeds(tmp_path):
    (tmp_path / "gold").write_text(conllu(treebank()))
    for name, rate in (("good", 0.1), ("bad", 0.3)):
        (tmp_path / name).mkdir()
        for seed in range(3):
            (tmp_path / name / f"{seed}.conllu").write_text(conllu(spoil(treebank(), rate, random.Random(seed))))
    [section] = report("--gold", tmp_path / "gold", tmp_path / "bad", tmp_path / "good")["sections"]
    assert [(group["finished"], group["verdict"]) for group in section["groups"]] == [(3, "baseline"), (3, "worse")]


@pytest.mark.parametrize("baseline", [[], ["--baseline", "oracle=static"]])
def test_a_gain_too_small_for_most_rows_is_found_overall(baseline, tmp_path):
    for data in range(2):
        for system in ("arc_eager", "spine", "swap"):
            for oracle, errors in (("static", 0.2), ("dynamic", 0.175)):
                for seed in (1, 2, 3):
                    folder = tmp_path / f"{data}{system}{oracle}{seed}"
                    write_run(
                        folder, seed, errors, treebank(data), system=system, oracle=oracle, data={"dev": f"{data}"}
                    )
    found = report(tmp_path, *baseline)
    assert sum(group["verdict"] in ("better", "worse") for each in found["sections"] for group in each["groups"]) < 3
    first, *others = found["overall"]
    assert (first["first"], first["second"], first["verdict"]) == ("oracle=dynamic", "oracle=static", "better")
    assert (first["pairs"], first["sections"], len(others)) == (6, 2, 0 if baseline else 3)
    gaps = [
        las * (1 if "dynamic" in name else -1) for each in found["sections"] for name, las in means(each, "LAS").items()
    ]
    assert first["difference"]["delta"] == pytest.approx(2 * statistics.mean(gaps))
    text = succeeds(call("compare", tmp_path, *baseline, "-o", tmp_path / "table.tex")).stdout
    assert all(
        "oracle=dynamic is better than oracle=static" in each for each in (text, (tmp_path / "table.tex").read_text())
    )
