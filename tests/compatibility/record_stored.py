"""Records whole things that a user stores: run folders, pickles and a spaCy pipeline.

Run it with the release installed: python record_stored.py FOLDER
"""

import contextlib
import json
import lzma
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import nparse

HERE = Path(__file__).parent
TEXT = "Don't go. The dog didn't sleep, and she won't. “Book a flight to Oslo (or Rome),” he said."
RUNS = {
    "frozen_run": "encoder=frozen encoder.name=xlmr encoder.projection_size=8",
    "plugin_run": "encoder=convolution encoder.spacing=2 head=pair loss=crf oracle=exact tokenizer=none",
}


def from_text(parser):
    return [tree.to_conllu() for tree in parser.parse_text(TEXT, offsets=True)]


def from_pipeline(pipeline):
    return [f"{word.text} {word.lemma_} {word.pos_} {word.head.i} {word.dep_}" for word in pipeline(TEXT)]


def record(folder):
    import spacy
    import tiny_transformers
    from compatibility.record import DATA, SMALL, command, record_interface

    record_interface(folder)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copy(DATA, "data.conllu")
        tiny_transformers.build("xlm-roberta", Path("xlmr"))
        for name, overrides in RUNS.items():
            small = [setting for setting in SMALL.split() if name == "frozen_run" or "layers" not in setting]
            settings = [*small, "data.train=data.conllu", "data.dev=data.conllu", *overrides.split()]
            command("train", "--plugin", HERE / "released_parts.py", *settings, f"run_dir={name}")
            shutil.copytree(name, folder / name, ignore=shutil.ignore_patterns("best", ".lock"))
            status = json.loads((folder / name / "run.json").read_text()) | {"working_directory": "."}
            (folder / name / "run.json").write_text(json.dumps(status, indent=1))
        command("export", "frozen_run/last", "-o", "export")
        parser = nparse.load("frozen_run/last")
        stored = {"parser": parser, "export": nparse.load("export"), "trees": parser.parse_text(TEXT, offsets=True)}
        pipeline = spacy.blank("en")
        pipeline.add_pipe("nparse", config={"checkpoint": "frozen_run/last", "tokenize": True})
        pipeline.to_disk(folder / "pipeline")
        (folder / "objects.pickle.xz").write_bytes(lzma.compress(pickle.dumps(stored | {"pipeline": pipeline})))
        expected = {"trees": from_text(parser), "pipeline": from_pipeline(pipeline)}
        (folder / "expected.json").write_text(json.dumps(expected, indent=1))


if __name__ == "__main__":
    sys.path.append(str(HERE.parent))
    Path(sys.argv[1]).mkdir(exist_ok=True)
    record(Path(sys.argv[1]).resolve())
