"""A run keeps to its own folder, and what it records is what it did."""

import shutil

import pytest
import yaml
from commands import SAMPLE_TRAIN, call, metrics, refusal, status, succeeds, train, train_arguments, weights

import nparse
from nparse.training import job
from nparse.training.data import raw_trees


@pytest.mark.parametrize("resumes", [False, True])
def test_a_job_that_is_slow_to_start_leaves_another_ones_run_whole(resumes, few, tmp_path, monkeypatch):
    more = ["resume=true", "trainer.epochs=3"] if resumes else []
    if resumes:
        train(tmp_path, few)
    set_up, saved = job.set_up, []

    def overtaken(*arguments):
        setup = set_up(*arguments)
        monkeypatch.undo()
        saved.append(weights(train(tmp_path, few, *(more or ["seed=2", "encoder.size=8"]))))
        return setup

    monkeypatch.setattr(job, "set_up", overtaken)
    assert "another job has used this folder" in refusal(call(*train_arguments(tmp_path, few, *more)))
    assert [weights(tmp_path)] == saved and status(tmp_path)["status"] == "finished"
    assert nparse.load(tmp_path / "best").parse([["Whole"]])


@pytest.fixture
def text(tmp_path):
    lines = [" ".join(each.words) + "\n" for each in list(nparse.read_conllu(SAMPLE_TRAIN))[:40]]
    (tmp_path / "text").write_text("".join(lines))
    return tmp_path / "text"


@pytest.mark.parametrize("how", ["from another folder", "with a corrected path"])
def test_the_teachers_parsing_goes_on_where_it_stopped(how, checkpoint, few, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(raw_trees, "_PART_WORDS", 60)
    taught, parsed = [f"model.teacher={checkpoint}", "data.raw=text", "oracle=static", "tokenizer=none"], []
    whole, best_analyses = train(tmp_path / "whole", few, *taught), raw_trees.Decoder.best_analyses

    def stopping(decoder, sentences, treebanks):
        if len(sentences) < 35:  # not the dev data
            parsed.append(sentences[0].words)
            if len(parsed) == 3:
                raise KeyboardInterrupt
        return best_analyses(decoder, sentences, treebanks)

    monkeypatch.setattr(raw_trees.Decoder, "best_analyses", stopping)
    assert call(*train_arguments(tmp_path / "run", few, *taught)).returncode == 130
    monkeypatch.chdir(few.parent)
    moved = [f"data.raw={text.rename(tmp_path / 'moved')}"] if "corrected" in how else []
    succeeds(call("train", f"run_dir={tmp_path / 'run'}", "resume=true", *moved))
    assert parsed[3] == parsed[2] and parsed[0] not in parsed[1:] and not (tmp_path / "run/raw.parts").exists()
    assert weights(tmp_path / "run") == weights(whole)


def test_a_run_resumes_only_with_its_own_inputs_wherever_they_lie(checkpoint, few, text, tmp_path):
    start, teacher = train(tmp_path / "start", few) / "best", shutil.copytree(checkpoint, tmp_path / "teacher")
    given = [f"model.init={start}", f"model.teacher={teacher}", f"data.raw={text}", "oracle=static", "tracker=none"]
    succeeds(call("train", *given, f"data.train={few}", "trainer.epochs=1", f"run_dir={tmp_path / 'run'}"))
    resume, before = ["train", f"run_dir={tmp_path / 'run'}", "resume=true"], weights(tmp_path / "run")
    for change, cause in {
        f"model.teacher={start}": "not what the run was started with",
        f"model.init={teacher}": "not what the run was started with",
        f"data.raw={few}": "not what the run was started with",
        f"model.teacher={tmp_path / 'absent'}": "no such checkpoint",
        f"model.init={tmp_path / 'absent'}": "no such checkpoint",
        "model.init=null": "cannot resume with None",
    }.items():
        assert cause in refusal(call(*resume, "trainer.epochs=2", change))
    assert weights(tmp_path / "run") == before
    succeeds(call(*resume, "trainer.epochs=2", f"model.teacher={teacher.rename(tmp_path / 'moved')}"))
    raw = tmp_path / "run/raw.conllu"
    raw.write_text(raw.read_text().rstrip().rpartition("\n\n")[0] + "\n\n")
    assert "raw.conllu: it is cut or damaged" in refusal(call(*resume, "trainer.epochs=3"))


def test_a_teacher_that_has_changed_in_its_place_is_noticed(checkpoint, few, tmp_path):
    teacher = train(tmp_path / "teacher", few) / "last"
    train(tmp_path / "run", few, f"model.teacher={teacher}")
    train(tmp_path / "teacher", few, "resume=true", "trainer.epochs=3")
    assert "not what the run was started with" in refusal(call("train", f"run_dir={tmp_path / 'run'}", "resume=true"))


def test_no_test_score_outlives_its_checkpoint(few, tmp_path):
    run = train(tmp_path / "run", few, f"data.test={few}")
    assert "test" in status(run)
    train(run, few, "resume=true", "data.test=null", "trainer.epochs=4")
    assert "test" not in status(run) and not list(run.glob("test*"))
    (run / "test.conllu").write_text("precious")
    assert "would overwrite" in refusal(call(*train_arguments(run, few, "resume=true", f"data.test={few}")))


def test_the_config_that_is_shown_is_the_one_that_runs(checkpoint, few, tmp_path):
    arguments = train_arguments(tmp_path, few, f"model.teacher={checkpoint}", "oracle.weight=0.2", "optimizer.clip=2")
    shown = yaml.safe_load(succeeds(call(*arguments, "--cfg", "job")).stdout)
    succeeds(call(*arguments))
    assert shown == yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert (shown["oracle"]["kind"], shown["oracle"]["weight"]) == ("teacher", 0.2)


@pytest.mark.parametrize("key", ["pooling=first", "name=mine", "depth=2", "frozen=true"])
def test_another_encoders_setting_is_refused(key):
    result = call("train", "encoder=fast", f"encoder.{key}", "--cfg", "job")
    assert f"there is no setting encoder.{key.partition('=')[0]}" in refusal(result)


@nparse.register("from_a_file")
class FromAFile(nparse.Encoder):
    def __init__(self, input_size, name: str = ""):
        super().__init__()
        self.output_size = input_size
        with open(name):
            pass

    def forward(self, vectors, lengths):
        return vectors


def test_a_plugins_own_path_is_kept(few, tmp_path):
    run = train(tmp_path, few, "encoder=from_a_file", f"encoder.name={few}", "trainer.epochs=1", tiny=False)
    assert nparse.load(run / "best").parse([["Loads"]]) and len(metrics(run)) == 1
