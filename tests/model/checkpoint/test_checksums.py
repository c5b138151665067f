"""What is loaded is what was saved."""

import json
import shutil

import pytest
import torch
from commands import REPOSITORY, call, refusal, succeeds, train
from safetensors.torch import load_file, save_file

import nparse

RELEASED = REPOSITORY / "tests/compatibility/format_2"


@pytest.fixture(scope="module")
def kinds(folders, few, checkpoint, tmp_path_factory):
    folder, source = tmp_path_factory.mktemp("kinds"), folders["bert"]
    for name in ("frozen", "transformer"):
        train(folder / f"{name}_run", few, f"encoder={name}", f"encoder.name={source}", "trainer.epochs=1")
        shutil.copytree(folder / f"{name}_run/best", folder / name)
    succeeds(call("ensemble", checkpoint, folder / "frozen", "-o", folder / "ensemble"))
    succeeds(call("export", folder / "ensemble", "-o", folder / "export"))
    return folder


def spoilt(content):
    """With one digit or byte changed, so that the file still has its form."""
    if content.startswith(b"{"):
        at = next(at for at in reversed(range(len(content))) if content[at : at + 1] in b"12345678")
        return content[:at] + bytes([content[at] + 1]) + content[at + 1 :]
    at = len(content) - 9
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize("kind", ["frozen", "transformer", "ensemble", "export"])
def test_damage_to_any_file_is_refused_by_its_name(kind, kinds, tmp_path):
    folder = shutil.copytree(kinds / kind, tmp_path / "copy")
    files = [path for path in folder.rglob("*.*") if path.name != "README.md"]
    assert len(files) >= 6
    for path in files:
        whole = path.read_bytes()
        path.write_bytes(spoilt(whole))
        with pytest.raises(nparse.NparseError, match=f"^{path}: "):
            nparse.load(folder)
        path.write_bytes(whole)


def test_the_card_may_be_edited_and_git_may_change_line_ends(kinds, tmp_path):
    folder = shutil.copytree(kinds / "export", tmp_path / "copy")
    for path in folder.rglob("README.md"):
        path.write_text("Mine")
    for path in folder.rglob("*.json"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert nparse.load(folder).parse([["a", "b"]]) == nparse.load(kinds / "export").parse([["a", "b"]])


def test_whole_parts_of_another_checkpoint_are_refused(kinds, folders, few, tmp_path):
    other = train(tmp_path / "run", few, "encoder=frozen", f"encoder.name={folders['roberta']}", "trainer.epochs=1")
    for kind, part, source in (
        ("frozen", "frozen", other / "best/frozen"),
        ("ensemble", "members/1", other / "best"),
        ("export", "members/0/tag.onnx", kinds / "export/members/1/tag.onnx"),
    ):
        folder = shutil.copytree(kinds / kind, tmp_path / kind)
        if source.is_dir():
            shutil.rmtree(folder / part)
        (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / part)
        assert any(cause in refusal(call("parse", folder, few)) for cause in ("another checkpoint", "not those"))


def test_nan_is_refused_also_without_checksums(few, tmp_path):
    folder = shutil.copytree(RELEASED / "checkpoints/covington", tmp_path / "copy")
    tensors = {name: each.clone() for name, each in load_file(folder / "model.safetensors").items()}
    tensors["specials"][0, 0] = torch.nan
    save_file(tensors, folder / "model.safetensors", {"nparse": "2"})
    assert "model.safetensors: it is damaged: the tensor specials holds NaN" in refusal(call("parse", folder, few))


def test_a_damaged_training_state_does_not_resume(kinds, tmp_path):
    state = shutil.copytree(kinds / "frozen_run", tmp_path / "run") / "last/training.safetensors"
    state.write_bytes(spoilt(state.read_bytes()))
    result = call("train", f"run_dir={tmp_path / 'run'}", "resume=true", "trainer.epochs=2")
    assert f"{state}: cannot resume from it: it is damaged" in refusal(result)


def test_a_released_run_gains_checksums_when_it_goes_on(few, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(few, "data.conllu")
    folder = shutil.copytree(RELEASED / "covington_run", tmp_path / "run")
    succeeds(call("train", "run_dir=run", "resume=true", "trainer.epochs=11"))
    settings = json.loads((folder / "last/config.json").read_text())
    (folder / "last/config.json").write_text(json.dumps(settings | {"beam": 2}))
    assert "config.json: it is damaged, edited" in refusal(call("parse", folder / "last", few))
