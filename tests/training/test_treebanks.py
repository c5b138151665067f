"""Several treebanks in one model: they go by their names."""

import logging
from collections import Counter

import pytest
from commands import SAMPLE_TRAIN, call, metrics, refusal, status, succeeds, train, train_arguments

import nparse

JOINT = ("data.treebank_embeddings=true", "tokenizer=none", "model.lemmas=false")
THOROUGH = ("trainer.epochs=10", "trainer.patience=10", "trainer.batch_words=30", "encoder.learning_rate=0.03")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """The same trees twice. Every label but the root's is the treebank's name."""
    folder, sentences = tmp_path_factory.mktemp("treebanks"), list(nparse.read_conllu(SAMPLE_TRAIN))
    for name, count in (("aa", 40), ("bb", 20)):
        labelled = [nparse.Sentence.annotate(s, s.heads, [name if h else "root" for h in s.heads]) for s in sentences]
        (folder / f"{name}.conllu").write_text("".join(each.to_conllu() for each in labelled[:count]))
    (folder / "text").write_text("".join(" ".join(each.words) + "\n" for each in sentences[50:80]))
    return folder


def files(data, *names):
    return f"[{','.join(str(data / f'{name}.conllu') for name in names)}]"


@pytest.fixture(scope="module")
def teacher(data):
    return train(data / "teacher", files(data, "aa", "bb"), *JOINT, *THOROUGH) / "last"


def usual_label(trees):
    return Counter(label for tree in trees for label in tree.deprels).most_common(1)[0][0]


def test_the_teacher_parses_each_treebank_as_the_one_of_its_name(teacher, data, tmp_path):
    train(tmp_path, files(data, "bb", "aa"), *JOINT, f"model.teacher={teacher}", "oracle=static", "trainer.epochs=1")
    trees = list(nparse.read_conllu(tmp_path / "raw.conllu"))
    assert (usual_label(trees[:20]), usual_label(trees[20:])) == ("bb", "aa")


@pytest.mark.parametrize(("more", "name"), [("oracle=static", "bb"), ("data.raw_treebank=aa", "aa")])
def test_the_text_belongs_to_one_treebank_for_teacher_and_student(more, name, teacher, data, tmp_path):
    taught = [f"model.teacher={teacher}", f"data.raw={data / 'text'}", *THOROUGH]
    log = succeeds(call(*train_arguments(tmp_path, files(data, "bb", "aa"), *JOINT, *taught, more))).stderr
    assert ("data.raw is taken for bb" in log) == (name == "bb")
    raw, student = list(nparse.read_conllu(tmp_path / "raw.conllu")), nparse.load(tmp_path / "last")
    assert usual_label(raw) == name
    assert [usual_label(student.parse(raw, treebank=each)) for each in ("aa", "bb")] == ["aa", "bb"]


def test_a_student_without_embeddings_is_taught_the_treebank_of_its_file(teacher, data, tmp_path):
    train(tmp_path, data / "bb.conllu", f"model.teacher={teacher}", f"data.raw={data / 'text'}", "trainer.epochs=1")
    assert usual_label(nparse.read_conllu(tmp_path / "raw.conllu")) == "bb"


@pytest.mark.parametrize("key", ["raw_treebank", "dev_treebank"])
def test_an_unknown_name_is_refused(key, teacher, data, tmp_path):
    taught = [f"model.teacher={teacher}", f"data.raw={data / 'text'}", f"data.{key}=cc"]
    assert "only aa, bb" in refusal(call(*train_arguments(tmp_path, files(data, "aa", "bb"), *JOINT, *taught)))


def test_parsing_without_a_name_warns_once(teacher, data, caplog, monkeypatch):
    for command in (["parse", teacher, data / "aa.conllu"], ["trace", data / "bb.conllu", "--checkpoint", teacher]):
        assert succeeds(call(*command)).stderr.count("parsed as aa. The model also has bb.") == 1
        assert "also has" not in succeeds(call(*command, "--treebank", "bb")).stderr
    monkeypatch.setattr(logging.getLogger("nparse"), "propagate", True)
    parser = nparse.load(teacher)
    assert parser.parse([["a"]]) == parser.parse([["a"]]) and caplog.text.count("The model also has") == 1


def test_each_treebank_is_scored_and_one_may_pick_the_checkpoint(data, tmp_path):
    settings = ["data.dev=null", "data.dev_treebank=bb", "trainer.epochs=5", "tokenizer=none"]
    log = succeeds(call(*train_arguments(tmp_path, files(data, "aa", "bb"), *settings))).stderr
    scores = [each["dev/LAS/bb"] for each in metrics(tmp_path)]
    assert status(tmp_path)["best_epoch"] == len(scores) - scores[::-1].index(max(scores))
    best, gold = (
        metrics(tmp_path)[status(tmp_path)["best_epoch"] - 1],
        list(nparse.read_conllu(tmp_path / "dev.gold.conllu")),
    )
    predicted = list(nparse.read_conllu(tmp_path / "dev.conllu"))
    assert best["dev/LAS/aa"] == nparse.evaluate(gold[:4], predicted[:4])["LAS"] > best["dev/LAS/bb"]
    assert f"(aa {best['dev/LAS/aa']:.2f}, bb {best['dev/LAS/bb']:.2f})" in log


def test_a_section_is_named_after_all_its_files(teacher):
    assert succeeds(call("compare", teacher.parent)).stdout.startswith("aa.conllu, bb.conllu: 1 run")
