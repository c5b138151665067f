"""Run folders with invented trees and a chosen error rate."""

import json
import random
from pathlib import Path

import yaml
from conllu_samples import random_heads

LABELS = ("nsubj", "obj", "nmod:poss", "punct")


def treebank(seed=0, size=60, word="w", labels=LABELS):
    """Sentences as lists of word, head and label."""
    generator = random.Random(seed)
    trees = [random_heads(generator, generator.randint(1, 16)) for _ in range(size)]
    return [[(word, head, generator.choice(labels) if head else "root") for head in heads] for heads in trees]


def spoil(sentences, rate, generator):
    """Wrong labels, and words moved to their grandparents, which keeps each tree a tree."""

    def guess(sentence, word, head, label):
        if head and sentence[head - 1][1] and generator.random() < rate:
            head = sentence[head - 1][1]
        return word, head, "dep" if generator.random() < rate else label

    return [[guess(sentence, *row) for row in sentence] for sentence in sentences]


def conllu(sentences):
    return "".join(
        "".join(f"{n}\t{word}\t_\tX\t_\t_\t{head}\t{label}\t_\t_\n" for n, (word, head, label) in enumerate(rows, 1))
        + "\n"
        for rows in sentences
    )


def write_run(path: Path, seed=1, errors=0.1, gold=None, status="finished", error=None, **groups):
    """Write a run, and return its predictions. A config group is given as its kind or as a mapping."""
    path.mkdir(parents=True)
    gold = gold or treebank()
    predicted = spoil(gold, errors, random.Random(f"{seed} {errors} {groups}"))
    groups = {"data": {"dev": "dev.conllu"}, "system": "arc_eager", "oracle": "dynamic"} | groups
    config = {"seed": seed, "run_dir": str(path), "resume": seed == 2, "tracker": {"kind": "wandb", "name": str(path)}}
    config |= {name: {"kind": value} if isinstance(value, str) else value for name, value in groups.items()}
    record = {"format": 1, "status": status, "error": error, "best_epoch": 2, "cpu_seconds": 9.0, "peak_memory_mb": 99}
    epochs = [
        {
            "epoch": epoch,
            "cpu_seconds": 3.0 * epoch,
            "train/loss": 1 / epoch,
            "dev/LAS": 100 * (1 - errors) - 9 / epoch - seed,
            "dev/words_per_second": 1000 * epoch + seed,
            "oracle/off_gold_share": errors / epoch,
            "oracle/correct_moves": 1.2,
            "oracle/chosen_cost": errors,
            "dev/UAS_after_error": None if epoch == 1 else 70.0,
        }
        for epoch in (1, 2, 3)
    ]
    files = {
        "run.json": json.dumps(record),
        "config.yaml": yaml.safe_dump(config, sort_keys=False),
        "metrics.jsonl": "".join(json.dumps(epoch) + "\n" for epoch in epochs),
        "dev.gold.conllu": conllu(gold),
        "dev.conllu": conllu(predicted),
    }
    for name, text in files.items():
        (path / name).write_text(text, encoding="utf-8")
    return predicted


def write_fold(path: Path, fold, seed=1, errors=0.1, **groups):
    """Write one of the two folds of a cross-validation."""
    data = {"train": "train.conllu", "folds": 2, "fold": fold}
    write_run(path, seed, errors, treebank(fold), data=data, **groups)
    if groups.get("status", "finished") == "finished":
        for name in ("conllu", "gold.conllu"):
            (path / f"test.{name}").write_bytes((path / f"dev.{name}").read_bytes())


def write_sweep(top: Path):
    """Two systems by two oracles by three seeds. Only the oracle matters. Returns the predictions by group."""
    return {
        f"system={system} oracle={oracle}": [
            write_run(top / system / oracle / str(seed), seed, errors, system=system, oracle=oracle)
            for seed in (1, 2, 3)
        ]
        for system in ("arc_eager", "spine")
        for oracle, errors in (("static", 0.3), ("dynamic", 0.1))
    }
