"""What compare makes of whole sweeps: their layout, their failed jobs, their spellings and their graph baseline."""

import json
import shutil
from itertools import product

import pytest
from commands import SAMPLE_DEV, TINY, call, refusal, status, succeeds, train, train_arguments
from comparison.run_folders import treebank, write_fold, write_run

import nparse
from nparse import registry
from nparse.runs.record import read_settings

QUICK = ["trainer.epochs=1", "tokenizer=none", "model.lemmas=false"]


def report(*arguments):
    return json.loads(succeeds(call("compare", *arguments, "--json")).stdout)


def verdicts(*arguments):
    [section] = report(*arguments)["sections"]
    return [[group[key] for key in ("name", "delta", "low", "high", "p", "verdict")] for group in section["groups"]]


def test_no_result_depends_on_where_the_runs_lie(tmp_path):
    jobs = list(product((0, 1), ("static", "dynamic"), (1, 2, 3)))
    for number, (fold, oracle, seed) in enumerate(jobs):
        write_fold(tmp_path / f"sweep/{number}", fold, seed, errors=0.05 * seed, oracle=oracle)
        shutil.copytree(tmp_path / f"sweep/{number}", tmp_path / f"apart/{oracle}/{len(jobs) - number}")
    assert verdicts(tmp_path / "sweep") == verdicts(tmp_path / "apart")
    [_, (_, _, low, high, _, _)] = verdicts(tmp_path / "sweep")
    assert high - low > 20  # the seeds lie far apart, which a test seed by seed would hide


def test_the_duplicate_that_counts_does_not_depend_on_the_order(tmp_path):
    for name, errors, oracle in (("a", 0.1, "static"), ("b", 0.3, "static"), ("c", 0.2, "dynamic")):
        write_run(tmp_path / name, errors=errors, oracle=oracle)
    assert verdicts(*(tmp_path / name for name in "abc")) == verdicts(*(tmp_path / name for name in "cba"))


def test_a_failed_fold_is_listed_with_its_folder_and_error(tmp_path):
    write_fold(tmp_path / "0", 0)
    write_fold(tmp_path / "1", 1)
    write_fold(tmp_path / "2", 0, seed=2)
    write_fold(tmp_path / "3", 1, seed=2, status="failed", error="the loss is not finite")
    text = succeeds(call("compare", tmp_path, "-o", tmp_path / "out.csv")).stdout
    for output in (text, (tmp_path / "out.csv").read_text()):
        assert f"failed: {tmp_path / '3'}: the loss is not finite" in output
    assert f"incomplete: {tmp_path / '2'}: seed 2" in text and "1 of 2" in text


def test_a_job_that_never_began_is_listed_and_can_start_again(few, tmp_path):
    typo = tmp_path / "typo.conllu"
    refusal(call(*train_arguments(tmp_path / "runs", few, f"data.train={few},{typo}", *QUICK), "-m"))
    text = succeeds(call("compare", tmp_path / "runs")).stdout
    assert f"failed: {tmp_path / 'runs/1'}: {typo}" in text
    train(tmp_path / "runs/1", few, "seed=2", *QUICK)
    text = succeeds(call("compare", tmp_path / "runs")).stdout
    assert "2 runs in 1 group" in text and "failed" not in text


def test_jobs_with_refused_settings_are_listed(few, tmp_path):
    refusal(call(*train_arguments(tmp_path, few, "encoder.size=0,x"), "-m"))
    text = succeeds(call("compare", tmp_path)).stdout
    assert all(f"failed: {tmp_path / job}: encoder.size must be" in text for job in "01")


@pytest.fixture(scope="module")
def with_graph(few, tmp_path_factory):
    """A sweep's folder, and its log."""
    folder = tmp_path_factory.mktemp("with_graph")
    swept = ["system=arc_eager,graph", "oracle=static,dynamic", "optimizer.learning_rate=0.01,0.02"]
    return folder, succeeds(call(*train_arguments(folder, few, *swept, *QUICK), "-m")).stderr


def test_the_graph_joins_a_sweep_over_oracles_once(with_graph):
    folder, log = with_graph
    jobs = sorted(path for path in folder.iterdir() if path.is_dir())
    assert [read_settings(job)["oracle"]["kind"] for job in jobs] == ["static"] * 2 + ["dynamic"] * 2 + ["none"] * 2
    assert all(status(job)["status"] == "finished" for job in jobs)
    assert "Job 6 is skipped: system=graph makes no moves, so oracle=dynamic has no meaning" in log


@pytest.mark.parametrize(
    ("overrides", "trained"),
    [
        ("head=mlp,biaffine", 1),
        ("oracle=static loss=risk,nll,hinge", 2),
        ("decoder=beam decoder.width=2,4 model.children=true,false", 1),
        ("oracle.explore=0,0.5 seed=1,2", 2),
    ],
)
def test_the_graph_is_trained_once_for_what_it_reads(overrides, trained, few, tmp_path, monkeypatch):
    configs = []
    monkeypatch.setattr("nparse.training.job.train", lambda config, token: (configs.append(config), 0.0))
    succeeds(call(*train_arguments(tmp_path, few, "system=choice(graph)", *overrides.split()), "-m"))
    assert len({(config.loss.kind, config.seed) for config in configs}) == len(configs) == trained


def test_a_sweep_of_the_graph_alone_still_refuses_an_oracle(few, tmp_path):
    arguments = train_arguments(tmp_path, few, "system=graph", "oracle=static,dynamic")
    assert "no meaning" in refusal(call(*arguments, "-m"))


def test_beams_do_not_apply_to_the_graph(with_graph):
    found = report(with_graph[0], "--beams", "1,2", "--baseline", "system=graph")
    [section] = found["sections"]
    assert {run["status"] for group in section["groups"] for run in group["runs"]} == {"finished"}
    assert len(section["groups"]) == 4 * 2 + 2 and "Beams do not apply" in " ".join(section["notes"])
    assert {(finding["first"], finding["second"]) for finding in found["overall"]} == {
        (f"system=arc_eager beam={width} oracle={oracle}", "system=graph")
        for width in (1, 2)
        for oracle in ("static", "dynamic")
    }


@pytest.mark.parametrize(
    "baseline", [None, "optimizer.learning_rate=0.01", "optimizer.learning_rate=1e-2", "encoder.learning_rate=0.010"]
)
def test_groups_are_named_by_the_key_that_was_typed_or_swept(baseline, with_graph):
    [section] = report(with_graph[0], *(["--baseline", baseline] if baseline else []))["sections"]
    key = (baseline or "optimizer.learning_rate").partition("=")[0]
    assert set(section["varying"]) == {"system", "oracle", key}
    baselines = {group["baseline"] for group in section["groups"]} - {None}
    assert not baseline or (len(baselines) == 3 and all(f"{key}=0.01" in name for name in baselines))


def test_a_swept_preset_can_be_the_baseline(few, tmp_path):
    succeeds(call(*train_arguments(tmp_path, few, "+experiment/variant=arc_eager,swap", *QUICK), "-m"))
    [section] = report(tmp_path, "--baseline", "+experiment/variant=swap")["sections"]
    assert {group["baseline"] for group in section["groups"]} == {None, "system=swap"}


def test_the_documented_study_gets_a_verdict_against_the_graph(tmp_path):
    sentences = list(nparse.read_conllu(SAMPLE_DEV))
    for number, name in enumerate(("aa", "bb")):
        (tmp_path / name).mkdir()
        for start, split in enumerate(("train", "dev", "test"), 3 * number):
            nparse.write_conllu(sentences[start::6], tmp_path / name / f"{name}-ud-{split}.conllu")
    data = [f"data.train={tmp_path / 'aa'},{tmp_path / 'bb'}", "data.test=${data.train}"]
    smaller = [*TINY[:-1], "trainer.epochs=1", "tracker=none", "seed=1", "system=graph,spine", "oracle=static"]
    succeeds(call("train", "experiment=study", *data, f"run_dir={tmp_path / 'runs'}", *smaller))
    found = report(tmp_path / "runs", "--split", "test", "--baseline", "system=graph", "--table", "system,treebank")
    assert (found["table"]["rows"], found["table"]["columns"]) == (["graph", "spine"], ["aa", "bb", "Average"])
    [overall] = found["overall"]
    assert (overall["first"], overall["second"], overall["sections"]) == ("system=spine", "system=graph", 2)
    assert found["sections"][1]["dev"]["words"] == sum(map(len, sentences[5::6]))


def test_beams_name_a_missing_plug_in_once(few, tmp_path, monkeypatch):
    from nparse.transitions.systems.arc_eager import ArcEager

    with monkeypatch.context() as patch:
        patch.setitem(registry._registered["system"], "borrowed", lambda: ArcEager())
        train(tmp_path, few, "system=borrowed", *QUICK)
    text = succeeds(call("compare", tmp_path, "--beams", "1,4")).stdout
    assert text.count("--plugin FILE.py") == 1 and f"unparsed: {tmp_path}" in text and "damaged" not in text


def test_the_crf_gets_an_overall_verdict_although_it_brings_other_settings(tmp_path):
    models = {
        "local": {"system": "arc_hybrid", "loss": "nll", "oracle": "dynamic", "head": "mlp", "decoder": "greedy"},
        "crf": {"system": "arc_hybrid", "loss": "crf", "oracle": "none", "head": "pair", "decoder": "exact"},
        "graph": {"system": "graph", "loss": "nll", "oracle": "none", "head": "biaffine", "decoder": "greedy"},
    }
    for name, groups in models.items():
        for data in (0, 1):
            errors = 0.05 if name == "crf" else 0.4
            write_run(tmp_path / f"{name}{data}", errors=errors, gold=treebank(data, 30), **groups)
    report = json.loads(succeeds(call("compare", tmp_path, "--json")).stdout)
    of_crf = [finding for finding in report["overall"] if "loss=crf" in finding["first"]]
    assert sorted("system=graph" in finding["second"] for finding in of_crf) == [False, True]
    assert [(finding["pairs"], finding["ahead"]) for finding in of_crf] == [(2, 2), (2, 2)]
