"""Records a build that was interrupted after its first member's first epoch.

Run it with the release installed: python record_build.py FOLDER
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import nparse
from nparse.training.trainer import Trainer

HERE = Path(__file__).parent
SETTINGS = [
    "encoder.name=bert",
    "encoder.projection_size=8",
    "encoder.size=8",
    "encoder.embedding_size=8",
    "encoder.head_size=8",
    "encoder.layers=1",
    "encoder.output_size=8",
    "tokenizer=none",
    "trainer.epochs=2",
    "tracker=none",
]


def prepare():
    """Put the build's data and transformer into the working folder."""
    import tiny_transformers
    from compatibility.record import DATA

    shutil.copy(DATA, "data.conllu")
    tiny_transformers.build("bert", Path("bert"))


def record(folder):
    train_epoch = Trainer.train_epoch

    def stopping(self, epoch):
        if epoch == 2:
            raise KeyboardInterrupt
        return train_epoch(self, epoch)

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        prepare()
        with mock.patch.object(Trainer, "train_epoch", stopping), contextlib.suppress(KeyboardInterrupt):
            nparse.build("data.conllu", "build", *SETTINGS)
        for path in map(
            Path, ("build/build.json", "build/runs/accurate-1/config.yaml", "build/runs/accurate-1/run.json")
        ):
            path.write_text(path.read_text().replace(scratch, "."))
        shutil.copytree("build", folder / "stopped_build", ignore=shutil.ignore_patterns("best", ".lock"))


if __name__ == "__main__":
    sys.path.append(str(HERE.parent))
    record(Path(sys.argv[1]).resolve())
