"""Records what a release stores and offers. Run it with that release installed: python record.py format_N [NAME...]

The tests use the same functions to describe today's code, and compare.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

import nparse
from nparse.cli import main

HERE = Path(__file__).parent
DATA = Path(nparse.__file__).parent / "data/sample-dev.conllu"
SMALL = (
    "encoder.size=8 encoder.embedding_size=8 encoder.head_size=8 encoder.layers=1 encoder.parse_precision=fp32 "
    "encoder.output_size=8 encoder.learning_rate=0.03 trainer.epochs=10 trainer.precision=fp32 tracker=none"
)
CHECKPOINTS = {
    "arc_eager": "encoder=fast loss=beam decoder.width=3 encoder.kind=renamed",
    "arc_hybrid": "encoder=bilstm encoder.character_size=4 encoder.vectors=words.vec system=arc_hybrid "
    "transform=pseudo_projective transform.encoding=path",
    "arc_standard": "encoder=fast system=arc_standard transform=none model.gold_tags=true",
    "spine": "encoder=scratch_transformer encoder.character_size=0 encoder.attention_heads=2 system=spine "
    "transform=postponed transform.encoding=head_path",
    "swap": "encoder=transformer encoder.name=bert system=swap trainer.average=true",
    "easy_first": "encoder=fast system=easy_first data.treebank_embeddings=true",
    "attardi": "encoder=fast encoder.attention_heads=2 system=attardi system.depth=4 decoder=beam",
    "bottom_up": "encoder=fast system=bottom_up system.single_root=false",
    "multi_pass": "encoder=fast system=multi_pass system.defer_fronted=true",
    "unambiguous_standard": "encoder=fast system=arc_standard system.unambiguous=true",
    "unambiguous_attardi": "encoder=fast system=attardi system.unambiguous=true",
    "plugin": "encoder=fast system=released_plugin oracle=static",
}
# What format 2 added.
LATER_CHECKPOINTS = {
    "pointer": "encoder=tiny system=pointer head=biaffine model.labeller=tree loss=beam decoder.width=3",
    "covington": "encoder=fast system=covington tokenizer=none",
    "transformer": "encoder=transformer encoder.name=bert system=multi_pass tokenizer=none",
    "student": "encoder=tiny model.teacher=kept/covington data.raw=data.conllu data.raw_format=conllu tokenizer=none "
    "trainer.patience=11 "
    "data.dev=null data.test=few.conllu optimizer=adamw optimizer.clip=2 loss.smoothing=0.05 model.lemmas=false",
}
DERIVED = {
    "exported": "export kept/pointer",
    "ensemble": "ensemble kept/covington kept/covington --dev data.conllu",
    "int8": "export kept/covington --int8",
    "voting": "ensemble kept/transformer kept/student --dev data.conllu",
    "voting_exported": "export kept/voting",
}
# What came after the release of format 2, in the same format.
NEWER_CHECKPOINTS = {
    "frozen": "encoder=frozen encoder.name=bert encoder.projection_size=8 system=graph head.arc_size=8 tokenizer=none",
    "pieces": "encoder=fast encoder.piece_vectors=bert system=two_planar model.children=true",
    "non_monotonic": "encoder=fast system=non_monotonic loss=risk tokenizer=none",
}
NEWER_DERIVED = {"frozen_exported": "export kept/frozen"}
# What release 0.4 added, still in format 2.
CHECKPOINTS_OF_0_4 = {
    "crf": "encoder=fast system=arc_hybrid system.unambiguous=true head=pair loss=crf decoder=exact",
    "contextual": "recipe=accurate encoder.name=bert encoder.projection_size=8",
}
DERIVED_OF_0_4 = {"contextual_exported": "export kept/contextual"}
WHOLE_RUNS = ("swap", "covington", "student")  # kept with their training state, to be resumed
GROUPS = (
    "data",
    "encoder",
    "system",
    "oracle",
    "loss",
    "transform",
    "decoder",
    "tracker",
    "head",
    "optimizer",
    "tokenizer",
    "recipe",
)


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(list(map(str, arguments))) == 0
    return output.getvalue()


def trees(checkpoint):
    """For a few sentences: the default tree, the greedy one and the two best, with tags, scores and confidence."""
    parser, gold = nparse.load(checkpoint), list(nparse.read_conllu(DATA))[::6]
    given = gold if "arc_standard" in str(checkpoint) else [sentence.words for sentence in gold]
    found = [*parser.parse(given), *parser.parse(given, beam=1, confidence=True)]
    found += parser.parse_stream(given, beam=1 if "frozen" in Path(checkpoint).name else 4, nbest=2)
    has_lemmas = Path(checkpoint).parents[1].name != "format_1"
    if has_lemmas and any(Path(checkpoint).rglob("tokenizer.safetensors")):
        found += parser.parse_text("Don't go. The dog didn't sleep, and she won't.")
    return [
        {
            "tree": " ".join(map(str, [*tree.heads, *tree.deprels, *tree.upos, *tree.xpos, *tree.lemmas * has_lemmas])),
            "numbers": [round(number, 4) for number in tree.confidence or [tree.score or 0]],
        }
        for tree in found
    ]


def config_keys(option):
    """The keys of a group's option, or of the whole config, with their defaults."""
    config = yaml.safe_load(command("train", "--cfg", "job", *([option] if option else [])))
    flat = {}
    for group, settings in config.items():
        if not option or option.startswith(f"{group}="):
            flat |= {f"{group}.{k}": v for k, v in settings.items()} if type(settings) is dict else {group: settings}
    return flat


def flags(name):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"nparse.cli.{name}").add_arguments(parser)
    return {flag: list(a.choices or ()) for a in parser._actions for flag in a.option_strings or [a.dest]}


def parameters(value):
    with contextlib.suppress(TypeError, ValueError):
        found = inspect.signature(value).parameters.values()
        return [parameter.name for parameter in found if not str(parameter).startswith("*")]
    return []


def names():
    """What nparse exports, and the objects that it hands to a user's code, each with its arguments."""
    system = nparse.System(["sh"])
    handed = {"State": type(system.start(1)), "Report": type(nparse.check_system(system, 0))}
    listed = {}
    for name, value in ({name: getattr(nparse, name) for name in nparse.__all__} | handed).items():
        listed[name] = [] if name in handed or name == "System" else parameters(value)
        for member in dir(value) if inspect.isclass(value) else ():
            if not member.startswith("_"):
                listed[f"{name}.{member}"] = parameters(getattr(value, member))
    return listed


def record_interface(folder):
    from nparse.cli import COMMANDS

    configs = Path(importlib.import_module("nparse.configs").__file__).parent
    options = [f"{group}={path.stem}" for group in GROUPS for path in sorted(configs.glob(f"{group}/*.yaml"))]
    interface = {
        "config": {option: config_keys(option) for option in ["", *options]},
        "presets": sorted(str(path.relative_to(configs)) for path in configs.glob("[eh][xy]*/**/*.yaml")),
        "flags": {name: flags(name) for name in COMMANDS},
        "names": names(),
    }
    text = yaml.safe_dump(json.loads(json.dumps(interface)), default_flow_style=None, width=120, sort_keys=False)
    (folder / "interface.yaml").write_text(text)


def record_checkpoints(folder, wanted):
    """Those that are `wanted` by name, or else all."""
    import tiny_transformers

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copy(DATA, "data.conllu")
        Path("words.vec").write_text("the 1 -1\nto -1 1\nzebra 0.5 2\n")
        tiny_transformers.build("bert", Path("bert"))
        Path("few.conllu").write_text(DATA.read_text().partition("\n\n")[0] + "\n\n")
        (folder / "checkpoints").mkdir(exist_ok=True)
        Path("kept").symlink_to(folder / "checkpoints")
        trained, derived = {
            "format_1": (CHECKPOINTS, {}),
            "format_2": (LATER_CHECKPOINTS, DERIVED),
            "format_2_newer": (NEWER_CHECKPOINTS, NEWER_DERIVED),
            "release_0_4": (CHECKPOINTS_OF_0_4, DERIVED_OF_0_4),
        }[folder.name]
        wanted = wanted or [*trained, *derived]
        for name in filter(trained.get, wanted):
            settings = [*SMALL.split(), "data.train=data.conllu", "data.dev=data.conllu", *trained[name].split()]
            command("train", "--plugin", HERE / "released_plugin.py", *settings, f"run_dir={name}")
            Path(name, ".lock").unlink(missing_ok=True)
            shutil.copytree(Path(name, "best"), Path("kept", name))
            if name in WHOLE_RUNS:
                shutil.copytree(name, folder / f"{name}_run", ignore=shutil.ignore_patterns("best", "dev*"))
                (folder / f"{name}_run/overrides.txt").write_text(" ".join(settings) + "\n")
        for name in filter(derived.get, wanted):
            command(*derived[name].split(), "-o", Path("kept", name))
        for each in (folder / "checkpoints" / name for name in wanted):
            (each / "trees.jsonl").write_text("".join(json.dumps(tree) + "\n" for tree in trees(each)))


if __name__ == "__main__":
    sys.path.append(str(HERE.parent))
    Path(sys.argv[1]).mkdir(exist_ok=True)
    record_interface(Path(sys.argv[1]).resolve())
    record_checkpoints(Path(sys.argv[1]).resolve(), sys.argv[2:])
