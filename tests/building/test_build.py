"""nparse build, with a tiny transformer and one epoch for each run."""

import json
import shutil

import pytest
import yaml
from commands import SAMPLE_DEV, TINY, call, refusal, status, succeeds
from conllu_samples import tree_text

import nparse
from nparse.building.plan import make_plan
from nparse.building.request import Request
from nparse.config.schema import TrainConfig
from nparse.decoding.decoder import Decoder
from nparse.training.schedule import schedule_for
from nparse.training.trainer import Trainer

README = """A made-up treebank.
=== Machine-readable metadata (DO NOT REMOVE!) ================================
License: CC BY-SA 4.0
Contributors: The nparse project
"""


@pytest.fixture(scope="module")
def treebank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ud") / "UD_English-Tiny"
    folder.mkdir()
    blocks = [block + "\n\n" for block in SAMPLE_DEV.read_text().strip().split("\n\n")]
    for split, own in {"train": blocks[:25], "dev": blocks[25:30], "test": blocks[30:]}.items():
        (folder / f"en_tiny-ud-{split}.conllu").write_text("".join(own))
    (folder / "README.md").write_text(README)
    return folder


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "my text, döntés.txt"
    path.write_text(" ".join(f"The dog number {number} didn't bark." for number in range(30)))
    return path


@pytest.fixture(scope="module")
def small(folders):
    sizes = [*TINY[:-1], "encoder.output_size=16", "encoder.layers=1", "encoder.projection_size=8"]
    return [f"encoder.name={folders['bert']}", *sizes, "trainer.epochs=1", "tracker=none"]


@pytest.fixture(scope="module")
def built(treebank, text, small, tmp_path_factory):
    """A whole build that was interrupted, went on, and then got raw text. Also the result of each command."""
    folder = tmp_path_factory.mktemp("built") / "en"
    command = ["build", treebank, "-o", folder, *small]
    train_epoch, teacher_words = Trainer.train_epoch, []
    best_analyses = Decoder.best_analyses

    def stopping(self, epoch):
        if self.config.seed == 2:
            raise KeyboardInterrupt
        return train_epoch(self, epoch)

    def counting(self, sentences, treebanks):
        teacher_words.extend(word for sentence in sentences for word in sentence.words if word == "number")
        return best_analyses(self, sentences, treebanks)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Trainer, "train_epoch", stopping)
        results = {"interrupted": call(*command)}
    results["resumed"] = succeeds(call(*command))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Decoder, "best_analyses", counting)
        students = ["--students", "fast,balanced", "--raw", text, "fast.encoder.size=8"]
        results["taught"] = succeeds(call(*command, *students))
    return folder, results, teacher_words


def test_it_goes_on_where_it_stopped_and_keeps_the_teacher(built):
    folder, results, teacher_words = built
    assert results["interrupted"].returncode == 130 and results["interrupted"].stderr.startswith("Building ")
    assert "== accurate-1" not in results["resumed"].stderr and "== accurate-2" in results["resumed"].stderr
    assert "== accurate" not in results["taught"].stderr
    assert len(teacher_words) == 30  # the second student got the first one's trees
    assert (folder / "runs/fast/raw.conllu").read_text() == (folder / "runs/balanced/raw.conllu").read_text()


def test_it_ends_with_the_scores_of_each_model(built, treebank):
    folder, results, _ = built
    rows = {tuple(line.split()[:2]): line.split()[2:] for line in results["taught"].stdout.splitlines()}
    for name in ("accurate", "accurate-int8", "fast", "fast-int8", "balanced", "balanced-int8"):
        scores = nparse.evaluate(treebank / "en_tiny-ud-test.conllu", model=folder / name)
        shown = [f"{scores['raw_text'][metric]:.2f}" for metric in ("Words", "Sentences", "UPOS", "Lemmas", "LAS")]
        assert rows[name, "test"][:6] == [*shown, f"{scores['gold_words']['LAS']:.2f}"]
        metadata = yaml.safe_load((folder / name / "README.md").read_text().split("---\n")[1])
        [_, on_test] = metadata["model-index"][0]["results"]
        assert {"type": "las_raw_text", "name": "LAS from raw text", "value": float(shown[-1])} in on_test["metrics"]
    assert len(list((folder / "accurate").glob("members/*/frozen"))) == 1


def test_a_card_can_be_published_as_it_is(built, text, capsys):
    from huggingface_hub import ModelCard

    folder = built[0]
    for name in ("accurate", "fast-int8"):
        card = ModelCard.load(folder / name / "README.md")
        assert (card.data.language, card.data.license) == (["en"], "cc-by-sa-4.0") and card.data.eval_results
        assert "annotated by: The nparse project" in card.text and str(folder.parents[1]) not in card.content
        program = card.text.split("```python\n")[1].split("```")[0]
        exec(program.replace("THIS_FOLDER_OR_HUB_ID", str(folder / name)))
        assert f"```text\n{capsys.readouterr().out}```" in card.text
    assert text.name in card.text and "Teacher: accurate-int8" in card.text and "8-bit" in card.text


def test_its_stages_are_ordinary_runs_with_their_own_settings(built, folders):
    runs = built[0] / "runs"
    settings = {path.name: yaml.safe_load((path / "config.yaml").read_text()) for path in runs.iterdir()}
    assert [settings[f"accurate-{number}"]["seed"] for number in (1, 2, 3)] == [1, 2, 3]
    assert [settings[name]["encoder"]["size"] for name in ("accurate-1", "fast", "balanced")] == [16, 8, 16]
    assert settings["fast"]["encoder"]["piece_vectors"] == str(folders["bert"])
    assert settings["balanced"]["oracle"]["kind"] == "dynamic" and "test" not in status(runs / "accurate-1")
    report = json.loads(succeeds(call("compare", runs, "--json")).stdout)
    assert all(str(runs / name) in json.dumps(report) for name in ("accurate-2", "fast", "plain-fast"))


def test_the_user_is_told_if_the_transformer_does_not_help(built):
    folder, results, _ = built
    accurate = json.loads((folder / "build.json").read_text())["models"]["accurate"]["scores"]["dev"]["gold_words"]
    plain = nparse.evaluate(folder / "runs/plain-bilstm/dev.gold.conllu", model=folder / "runs/plain-bilstm/best")
    assert plain["gold_words"]["LAS"] > accurate["LAS"]  # a random transformer knows no language
    assert f"Use {folder / 'runs/plain-bilstm/best'}" in results["taught"].stdout


def test_other_settings_or_data_are_refused_and_nothing_is_lost(built, treebank, small, text, tmp_path):
    folder = built[0]
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    command = ["build", treebank, "-o", folder, *small]
    (tmp_path / "other.txt").write_text("Another text.")
    assert "trained with seed=1, not 5" in refusal(call(*command, "seed=5"))
    assert "built without --quick" in refusal(call(*command, "--quick"))
    assert "other raw text" in refusal(call(*command, "fast.encoder.size=8", "--raw", tmp_path / "other.txt"))
    assert "other data" in refusal(call("build", SAMPLE_DEV, "-o", folder, *small))
    assert "holds other work" in refusal(call("build", treebank, "-o", folder / "runs", *small))
    assert before == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing", "no such file or folder"),
        ("empty", "no file like xx-ud-train.conllu"),
        ("wordless.conllu", "every FORM is _"),
        ("good.conllu --raw empty.txt", "it is empty"),
        ("good.conllu --raw good.conllu", "it is CoNLL-U"),
        ("good.conllu --raw missing.txt", "missing.txt"),
        ("good.conllu --students fast", "give some with --raw"),
        ("good.conllu --raw text.txt --students slow", "no student 'slow'"),
        ("good.conllu --raw text.txt fast.encoder.sise=3", "encoder.sise"),
        ("good.conllu fast.encoder.size=3", "makes no fast model"),
        ("good.conllu run_dir=x", "-o chooses the folder"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "empty.txt").write_text(" \n")
    (tmp_path / "text.txt").write_text("Some text.")
    (tmp_path / "wordless.conllu").write_text("1\t_\t_\tX\t_\t_\t0\troot\t_\t_\n\n" * 3)
    (tmp_path / "good.conllu").write_text(tree_text([0, 1, 1]) * 3)
    assert cause in refusal(call("build", *arguments.split(), "-o", "out"))
    assert not (tmp_path / "out").exists()


def test_a_disk_without_room_is_refused_first(treebank, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: type("Usage", (), {"free": 10**8}))
    assert "the disk has 100 MB free" in refusal(call("build", treebank, "-o", tmp_path / "out"))


def test_a_quick_build_from_python_after_a_mistyped_model(treebank, small, tmp_path):
    with pytest.raises(nparse.NparseError, match="no such folder"):
        nparse.build(treebank, tmp_path, *small, "encoder.name=./mistyped", quick=True)
    models = nparse.build(treebank / "en_tiny-ud-train.conllu", tmp_path, *small, quick=True)
    assert list(models) == ["accurate", "accurate-int8"] and list(models["accurate"].scores) == ["dev"]
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["accurate-1"]
    assert nparse.load(models["accurate"].path).parse_text("The dog ate.")[0].words[1] == "dog"


@pytest.mark.parametrize("launcher", [[], ["hydra/launcher=submitit_local"]])
def test_one_treebank_that_fails_does_not_stop_the_rest(launcher, treebank, small, tmp_path):
    (tmp_path / "UD_English-Empty").mkdir()
    result = call(
        "build", tmp_path / "UD_English-Empty", treebank, "-o", tmp_path / "all", "--quick", *small, *launcher
    )
    assert "1 of 2 builds failed" in refusal(result)
    assert "UD_English-Empty failed: " in result.stdout and "UD_English-Tiny/accurate-int8" in result.stdout
    assert nparse.load(tmp_path / "all/UD_English-Tiny/accurate").labels


def test_a_student_trains_until_it_has_seen_its_text():
    config = TrainConfig()
    config.encoder.epochs, config.data.raw_ratio = 10, 8
    assert schedule_for(config, 200_000, 4_000_000).epochs == 10
    config.data.raw_passes = 8
    assert [schedule_for(config, 200_000, raw).epochs for raw in (0, 10**5, 4 * 10**6, 10**9)] == [10, 10, 20, 40]


@pytest.mark.parametrize(
    ("sentences", "options", "batch_words"),
    [
        (100, {}, [None] * 3),
        (1000, {}, [900] * 3),
        (1000, {"overrides": ["trainer.batch_words=300"]}, [300] * 3),
        (1000, {"is_quick": True}, [None]),
    ],
)
def test_three_members_get_larger_batches_if_the_treebank_fills_enough(sentences, options, batch_words, tmp_path):
    (tmp_path / "train.conllu").write_text(tree_text([0] + [1] * 24) * sentences)
    plan = make_plan(Request(str(tmp_path / "train.conllu"), tmp_path / "out", **options))
    assert [member.config.trainer.batch_words for member in plan.members] == batch_words
