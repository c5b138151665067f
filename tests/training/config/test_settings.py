"""No setting is misread, or accepted and then ignored."""

import pytest
import yaml
from commands import REPOSITORY, call, refusal, status, succeeds, train, train_arguments, weights


def shown(*arguments):
    return yaml.safe_load(succeeds(call("train", *arguments, "--cfg", "job")).stdout)


@pytest.mark.parametrize("text", ["2.10", "007", "1e3", "1_000", "2.16", "16", "+3", "true"])
def test_text_that_looks_like_a_number_keeps_its_spelling(text, tmp_path):
    (tmp_path / "mine.yaml").write_text(f"defaults: [train, _self_]\ndata:\n  release: {text}\nseed: 007\n")
    assert shown(f"data.release={text}", f"transform.chain=[a,{text}]")["transform"]["chain"] == ["a", text]
    for arguments in ([f"data.release={text}"], [f"--data.release={text}"], ["-cd", tmp_path, "-cn", "mine"]):
        assert shown(*arguments)["data"]["release"] == text


@pytest.mark.quick
def test_sweeps_keep_the_spelling_too(few, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "defaults: [train, _self_]\nhydra:\n  sweeper:\n    params:\n      data.release: 2.10,2.1\n"
    )
    for name, more in (("a", ["data.release=2.10,2.1"]), ("b", ["-cd", tmp_path, "-cn", "mine"])):
        succeeds(call(*train_arguments(tmp_path / name, few, "trainer.epochs=1"), *more, "-m"))
        configs = [yaml.safe_load(path.read_text()) for path in sorted(tmp_path.glob(f"{name}/*/config.yaml"))]
        assert [config["data"]["release"] for config in configs] == ["2.10", "2.1"]


def test_settings_without_effect_are_named(few, tmp_path):
    idle = "decoder.width=4 oracle.explore=0.5 loss.update=early transform.relations=[obj] data.release=2.10 "
    idle += "encoder.vectors_limit=5 tracker.project=p encoder.epochs=3 transform.encoding=path"
    result = succeeds(call(*train_arguments(tmp_path, few, "oracle=static", "system=swap", *idle.split())))
    warned = {line.split()[0] for line in result.stderr.splitlines() if "has no effect" in line}
    assert warned == {override.partition("=")[0] for override in idle.split()}
    assert "oracle has no effect" in succeeds(call("coverage", few, "oracle=static")).stderr


def test_settings_with_effect_are_not(few, tmp_path):
    used = "decoder=beam decoder.width=2 oracle.explore=0.5 transform=postponed transform.relations=[obj]"
    assert "no effect" not in succeeds(call(*train_arguments(tmp_path, few, *used.split()))).stderr


def test_an_unknown_encoder_kind_is_not_written_on_the_card(few, tmp_path):
    result = succeeds(call(*train_arguments(tmp_path, few, "encoder.kind=gru")))
    assert "no encoder 'gru'" in result.stderr and "gru" not in (tmp_path / "best/README.md").read_text()


def test_a_preset_written_for_the_first_release(tmp_path):
    (tmp_path / "encoder").mkdir()
    (tmp_path / "encoder/wide.yaml").write_text(
        "defaults:\n  - /schemas/encoder@_here_: EncoderConfig\n  - _self_\nkind: wide\nsize: 256\ndropout: 1e-1\n"
    )
    encoder = shown("encoder=wide", "-cd", tmp_path)["encoder"]
    assert (encoder["kind"], encoder["size"], encoder["layers"], encoder["dropout"]) == ("bilstm", 256, 3, 0.1)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [("", 0.1), ("encoder=fast", 0), ("loss.smoothing=0", 0), ("encoder=fast loss.smoothing=0.2", 0.2)],
)
def test_smoothing_follows_the_encoder_unless_it_is_given(overrides, expected):
    settings = shown(*overrides.split())
    assert settings["loss"]["smoothing"] == settings["encoder"]["smoothing"] == expected


def test_a_checkpoint_of_the_first_release_hands_down_no_smoothing():
    bilstm = REPOSITORY / "tests/compatibility/format_1/checkpoints/arc_hybrid"
    assert shown(f"model.init={bilstm}")["loss"]["smoothing"] == 0


def test_resuming_needs_only_the_folder(few, tmp_path, monkeypatch):
    monkeypatch.chdir(few.parent)
    settings = ["system=attardi", "system.depth=4", "optimizer.learning_rate=0.02", "seed=5", "trainer.epochs=1"]
    for name in "ab":
        train(tmp_path / name, few.name, *settings)
    train(tmp_path / "a", few.name, *settings[:-1], "resume=true")
    monkeypatch.chdir(tmp_path)
    succeeds(call("train", "run_dir=b", "resume=true", "trainer.epochs=2"))
    assert weights(tmp_path / "a") == weights(tmp_path / "b") and status(tmp_path / "b")["status"] == "finished"
    assert "seed=5" in refusal(call("train", "run_dir=b", "resume=true", "seed=1"))


def test_a_job_that_slurm_restarts_resumes(few, tmp_path, monkeypatch):
    train(tmp_path, few)
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert "Resuming after epoch 2" in succeeds(call(*train_arguments(tmp_path, few))).stderr


@pytest.mark.parametrize(("more", "waits"), [([], True), (["transform.relations=[iobj]"], False)])
def test_fronted_words_wait_for_the_last_pass(more, waits, tmp_path):
    rows = [("She", 2, "nsubj"), ("wanted", 0, "root"), ("to", 4, "mark"), ("buy", 2, "xcomp")]
    lines = [f"{n}\t{word}\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n" for n, (word, head, label) in enumerate(rows, 1)]
    (tmp_path / "data").write_text("".join(lines))
    trace = succeeds(call("trace", tmp_path / "data", "system=multi_pass", "system.defer_fronted=true", *more)).stdout
    second_pass = trace.split("# pass ")[2]
    assert "ra(2>4)=0" in second_pass and ("la(2>1)=0" in second_pass) != waits
