"""Cross-validation and samples, from training to one report, and the audit that uses the folds."""

import json
import shutil

import pytest
from commands import SAMPLE_TRAIN, call, refusal, succeeds, train_arguments

import nparse
from nparse.config.schema import DataConfig
from nparse.training.data.corpus import read_corpus
from nparse.transitions.targets import TreeLimits


def corpus(seed=1, **settings):
    found = read_corpus(DataConfig(train=str(SAMPLE_TRAIN), **settings), TreeLimits(True, 100), seed=seed)
    return [[tuple(sentence.words) for sentence in split.sentences] for split in found]


def test_the_folds_share_out_the_sentences_whatever_the_seed():
    folds = [corpus(seed=fold, folds=3, fold=fold) for fold in range(3)]
    everything = sorted(tuple(sentence.words) for sentence in nparse.read_conllu(SAMPLE_TRAIN))
    assert sorted(sum((test for _, _, test in folds), [])) == everything
    assert all(
        sorted(train + dev + test) == everything and not set(test) & {*train, *dev} for train, dev, test in folds
    )


def test_a_larger_sample_contains_a_smaller_one():
    small, large, other = corpus(sentences=20), corpus(sentences=60), corpus(2, sentences=20)
    assert len(small[0]) == 20 and set(small[0]) < set(large[0]) and small[0] != other[0] and small[1] == other[1]


@pytest.mark.parametrize(
    "settings, cause",
    [
        ("data.folds=3", "go together"),
        ("data.folds=3 data.fold=3", "at most 2"),
        ("data.folds=99 data.fold=0", "too few"),
        ("data.folds=2 data.fold=0 data.test=x", "no data.test"),
        ("data.sentences=36", "only 35"),
    ],
)
def test_impossible_subsets_are_refused(settings, cause, few, tmp_path):
    assert cause in refusal(call(*train_arguments(tmp_path, few, *settings.split())))


@pytest.fixture(scope="module")
def sweep(few, tmp_path_factory):
    folder = tmp_path_factory.mktemp("folds")
    settings = ["data.folds=2", "data.fold=0,1", "data.sentences=12,4", "tokenizer=none"]
    succeeds(call(*train_arguments(folder, few, *settings), "-m"))
    return folder


def test_compare_pools_the_folds_and_draws_a_curve(sweep, few, tmp_path):
    command = ["compare", sweep, "--json", "-o", tmp_path / "page.html"]
    [section] = json.loads(succeeds(call(*command)).stdout)["sections"]
    assert section["title"] == "2 folds of few.conllu" and section["dev"]["sentences"] == 35
    for group in section["groups"]:
        [folds] = [run["folds"] for run in group["runs"]]
        trees = [tree for fold in folds for tree in nparse.read_conllu(f"{fold}/test.conllu")]
        assert group["metrics"]["LAS"]["mean"] == pytest.approx(nparse.evaluate(few, trees)["LAS"])
    assert [point["value"] for point in section["curves"]["data.sentences"][""]] == [4, 12]
    page = (tmp_path / "page.html").read_text()
    assert "LAS by data.sentences" in page and f">{sweep / '0'}, {sweep / '2'}<" in page
    assert "beam=2" in succeeds(call("compare", sweep, "--beams", "1,2")).stdout
    shutil.rmtree(shutil.copytree(sweep, tmp_path / "part") / "0")
    assert "no finished run for data.fold=0" in succeeds(call("compare", tmp_path / "part")).stdout


def test_audit_gives_each_sentence_to_the_folds_that_never_saw_it(sweep, few, tmp_path):
    def findings(*arguments):
        result = succeeds(call("audit", *arguments, "--json"))
        assert "was trained on" not in result.stderr
        return [(each["sent_id"], each["word"], each["proposed"]) for each in json.loads(result.stdout)]

    runs = [shutil.copytree(sweep / name, tmp_path / name) for name in ("0", "2")]
    expected = [each for run in runs for each in findings(run / "best", run / "test.gold.conllu")]
    assert sorted(findings(tmp_path, few), key=str) == sorted(expected, key=str) and findings(sweep, few)
    shutil.rmtree(runs[1])
    assert "sentences are not judged" in succeeds(call("audit", tmp_path, few)).stderr
