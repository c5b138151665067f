import json
import shutil
from pathlib import Path

import pytest
from commands import SAMPLE_DEV, call, drop_checksums, nparse, refusal, succeeds
from safetensors.torch import load_file, save_file


@pytest.fixture
def copy(checkpoint, tmp_path):
    return Path(shutil.copytree(checkpoint, tmp_path / "moved here"))


def edit(path, change):
    settings = json.loads(path.read_text())
    change(settings)
    path.write_text(json.dumps(settings))


def test_a_moved_checkpoint_gives_the_same_trees_in_a_new_process(checkpoint, copy):
    assert succeeds(nparse("parse", copy, SAMPLE_DEV)).stdout == call("parse", checkpoint, SAMPLE_DEV).stdout
    assert sorted(path.suffix for path in copy.iterdir()) == [".json", ".json", ".md", ".safetensors", ".safetensors"]


def drop_tensor(folder):
    tensors = load_file(folder / "model.safetensors")
    save_file({name: tensor.clone() for name, tensor in tensors.items() if name != "specials"}, folder / "new")
    (folder / "new").replace(folder / "model.safetensors")


def cut(path):
    path.write_bytes(path.read_bytes()[:-40])


def link_out(folder):
    (folder / "vocabulary.json").rename(folder.parent / "outside.json")
    (folder / "vocabulary.json").symlink_to("../outside.json")


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (drop_tensor, "specials is missing"),
        (lambda folder: cut(folder / "model.safetensors"), "model.safetensors: it is damaged"),
        (lambda folder: cut(folder / "vocabulary.json"), "vocabulary.json: it is damaged"),
        (lambda folder: (folder / "vocabulary.json").unlink(), "has no vocabulary.json"),
        (lambda folder: (folder / "config.json").write_text("[]"), "config.json: it is damaged"),
        (lambda folder: edit(folder / "config.json", lambda s: s.update(format=3)), "upgrade nparse"),
        (lambda folder: edit(folder / "config.json", lambda s: s["encoder"].update(size=7)), "does not fit"),
        (lambda folder: edit(folder / "config.json", lambda s: s["encoder"].update(layers=10**9)), "encoder.layers"),
        (lambda folder: edit(folder / "config.json", lambda s: s["encoder"].update(_target_="print")), "_target_"),
        (lambda folder: edit(folder / "config.json", lambda s: s["system"].update(kind="os.system")), "no system"),
        (lambda folder: edit(folder / "vocabulary.json", lambda s: s["inner_labels"].append(1)), "vocabulary.json"),
        (lambda folder: cut(folder / "tokenizer.safetensors"), "tokenizer.safetensors: it is damaged"),
        (link_out, "leads out of the checkpoint"),
        (shutil.rmtree, "no such checkpoint folder. No model comes with nparse: make one"),
    ],
)
def test_a_damaged_checkpoint_is_refused(damage, named, copy):
    damage(drop_checksums(copy))
    assert named in refusal(call("parse", copy, SAMPLE_DEV))


def test_paths_in_a_checkpoint_are_not_followed(checkpoint, copy, tmp_path):
    edit(
        drop_checksums(copy) / "config.json",
        lambda settings: settings["encoder"].update(vectors=str(tmp_path / "absent.vec")),
    )
    assert succeeds(call("parse", copy, SAMPLE_DEV)).stdout == call("parse", checkpoint, SAMPLE_DEV).stdout


def test_a_run_folder_is_told_from_a_checkpoint(checkpoint):
    assert f"did you mean {checkpoint}?" in refusal(call("parse", checkpoint.parent, SAMPLE_DEV))
